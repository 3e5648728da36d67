"""`python -m signoff.formal`: proofs of the RTL's arithmetic cells and handshakes.

rtl_ref/formal/FOLDER/NAME_proof.sv is the specification of rtl_ref/FOLDER/NAME.sv. Yosys makes one
circuit of the two, and ABC proves its assertions for all time by induction. A proof counts only
if each of its covers can be reached, which shows that its assumptions leave something to prove.
"""

import argparse
import json
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fxmodel.design.file import load_design
from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import RTL_FOLDER, TOP, module_paths, reference_files
from fxmodel.hardware.tools.programs import run_verilator, scratch_folder
from fxmodel.hardware.tools.yosys import run_yosys
from signoff.formal_solver import problems
from signoff.variants import variant

SPECIFICATIONS = RTL_FOLDER / "formal"

_EXTREMES: list[tuple[str, dict[str, int]]] = [
    ("common/fx_saturate", {"IN_BITS": 24, "OUT_BITS": 2}),
    ("common/fx_saturate", {"IN_BITS": 4, "OUT_BITS": 12}),
    ("common/fx_rescale", {"IN_BITS": 12, "OUT_BITS": 6, "SCALE": 17}),
    ("common/fx_correct", {"IN_BITS": 11, "SIZE_BITS": 9, "SCALE": 205, "OFFSET": 255}),
    ("common/fx_correct", {"IN_BITS": 3, "SIZE_BITS": 1, "SCALE": 128, "OFFSET": 0}),
    ("serial/fx_two_min", {"SIZE_BITS": 11, "INDEX_BITS": 8}),
    ("serial/fx_message", {"SIZE_BITS": 1, "INDEX_BITS": 1}),
    ("common/fx_rotator", {"LANES": 2, "BITS": 3, "BACK": 0}),
    ("common/fx_rotator", {"LANES": 16, "BITS": 2, "BACK": 1}),
    ("common/fx_rotator", {"LANES": 81, "BITS": 1, "BACK": 1}),
    ("serial/fx_convolve", {"BITS": 4}),
    ("common/fx_fifo", {"DEPTH": 2}),
    ("line/fx_pair_convolve", {"BITS": 2}),
    ("line/fx_pair_convolve", {"BITS": 4}),
    ("line/fx_pair_convolve", {"BITS": 8}),
    ("line/fx_pair_add", {"BITS": 3, "SAMPLE_BITS": 8}),
    ("line/fx_pair_add", {"BITS": 12, "SAMPLE_BITS": 2}),
    ("line/fx_cap", {"IN_BITS": 8, "OUT_BITS": 3}),
    ("line/fx_cap", {"IN_BITS": 2, "OUT_BITS": 12}),
    ("line/fx_to_size", {"IN_BITS": 11, "OUT_BITS": 9, "LIMIT": 63, "SCALE": 205, "OFFSET": 9}),
    ("line/fx_to_size", {"IN_BITS": 8, "OUT_BITS": 5, "LIMIT": 15, "SCALE": 160, "OFFSET": 5}),
    ("line/fx_to_size", {"IN_BITS": 3, "OUT_BITS": 2, "LIMIT": 1, "SCALE": 256, "OFFSET": 0}),
    ("line/fx_checks", {"DEGREE": 1, "BITS": 3, "CLOCKS": 1}),
    ("line/fx_checks", {"DEGREE": 5, "BITS": 4, "CLOCKS": 0}),
]

# No optimization: it could settle an undefined bit, or drop a check that it finds constant.
_TO_CIRCUIT = """
design -reset
read_slang -j 1 {sources} --top {top} {parameters}
proc; flatten; async2sync; chformal -lower
memory_collect; memory_map; dffunmap; techmap; setundef -undriven -anyseq; aigmap; opt_clean
design -save both
chformal -cover -remove; opt_clean
write_aiger -zinit -ywmap assert.json assert.aig
design -load both
chformal -assert -remove; techmap -map cover_to_assert.v; aigmap; opt_clean
write_aiger -zinit -ywmap cover.json cover.aig
"""


@dataclass(frozen=True)
class Proof:
    """A cell with its parameters, or a block with the design whose package it is built on."""

    module: str  # with its folder, as in common/fx_fifo: the datapaths share some names
    parameters: tuple[tuple[str, int], ...] = ()
    design: Design | None = None

    def __str__(self) -> str:
        given = ", ".join(f"{name}={value}" for name, value in self.parameters)
        return f"{self.module} ({self.design.name if self.design else given})"


def specification_of(module: str) -> Path:
    return SPECIFICATIONS / f"{module}_proof.sv"


def proofs_of(design: Design) -> list[Proof]:
    """A proof for each specified module of the design's RTL, with the parameters it has there."""
    files = reference_files(design)
    with scratch_folder(files) as folder:
        flags = ["--json-only", "--json-only-output", "tree.json", "-Wno-fatal", "--top", TOP]
        run_verilator([*flags, *files], folder, "the RTL does not compile")
        modules = json.loads((folder / "tree.json").read_bytes())["modulesp"]
    paths = {path.stem: f"{path.parent.name}/{path.stem}" for path in module_paths(design)}
    proofs = set()
    for module in modules:
        name = paths.get(module["origName"], "")
        if (specification := specification_of(name)).is_file():
            values = {
                item["name"]: int(item["valuep"][0]["name"].partition("h")[2], 16)
                for item in module["stmtsp"]
                if item.get("varType") == "GPARAM"
            }
            names = re.findall(r"\bparameter \w+ (\w+)", specification.read_text("utf-8"))
            parameters = tuple((name, values[name]) for name in names)
            proofs.add(Proof(name, parameters, None if names else design))
    return sorted(proofs, key=lambda proof: (proof.module, proof.parameters))


def prove(proof: Proof, changed: dict[str, bytes] | None = None) -> str | None:
    """What is wrong, or None if it is proved. `changed` replaces some sources, by file name."""
    specification = specification_of(proof.module)
    name, small = specification.name, "tiny-line" if proof.module.startswith("line/") else "tiny"
    files = reference_files(proof.design or load_design(small))
    files |= {name: specification.read_bytes()} | (changed or {})
    parameters = " ".join(f"-G {key}={value}" for key, value in proof.parameters)
    script = _TO_CIRCUIT.format(
        sources=" ".join(files), top=specification.stem, parameters=parameters
    )
    rule = SPECIFICATIONS / "cover_to_assert.v"
    with scratch_folder(files | {rule.name: rule.read_bytes()}) as folder:
        run_yosys(script, folder)
        return next(problems(folder, files[name].decode()), None)


def full_size_proofs(design: Design) -> list[Proof]:
    """Without the two stream blocks, whose covers lie a whole position deep."""
    deep = "serial/fx_input", "serial/fx_output"
    return [proof for proof in proofs_of(design) if proof.module not in deep]


def standard_proofs() -> list[Proof]:
    """Those of two full-size designs and two small ones, and cells with extreme parameters."""
    proofs = full_size_proofs(load_design()) + full_size_proofs(load_design("sc-line"))
    for name in ("narrow", "wide"):
        design = replace(variant(name), name=name)
        proofs += [proof for proof in proofs_of(design) if proof.module != "common/fx_rotator"]
    proofs += [Proof(module, tuple(parameters.items())) for module, parameters in _EXTREMES]
    return sorted(dict.fromkeys(proofs), key=lambda proof: proof.module)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m signoff.formal", description=__doc__)
    parser.add_argument(
        "design",
        nargs="?",
        metavar="DESIGN",
        help="a preset or design file, to prove its cells and window (default: a standard list)",
    )
    args, failed = parser.parse_args(argv), 0
    try:
        proofs = full_size_proofs(load_design(args.design)) if args.design else standard_proofs()
        for proof in proofs:
            problem = prove(proof)
            failed += problem is not None
            print(f"{proof}: {problem or 'proved'}", flush=True)
    except FxError as error:
        print(f"fxmodel: {error}", file=sys.stderr)
        return 2
    print(f"{'FAIL' if failed else 'PASS'}: proved {len(proofs) - failed} of {len(proofs)}")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
