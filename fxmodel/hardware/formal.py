"""`python -m fxmodel.hardware.formal`: proofs of the RTL's arithmetic cells and handshakes.

Each rtl_ref/formal/NAME_proof.sv holds the specification of the module NAME. Yosys turns the two
into one circuit, and ABC proves its assertions for all time by induction. A proof counts only
if each of its covers can be reached, which shows that its assumptions leave something to prove.
"""

import argparse
import json
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

from fxmodel.design import Design
from fxmodel.design_file import load_design
from fxmodel.errors import FxError
from fxmodel.hardware.parameters import RTL_FOLDER, TOP, reference_files
from fxmodel.hardware.tools import run_tool, verilator_command
from fxmodel.hardware.variants import variant
from fxmodel.hardware.yosys import run_yosys

SPECIFICATIONS = RTL_FOLDER / "formal"
_LIMIT = "-T 600"  # seconds for one call of the solver; what is undecided by then has failed
_INDUCTION_CLOCKS = (3, 12)
_COVER_CLOCKS = 1000
_ASSERTED = re.compile(r"Output (\d+) .*was asserted in frame +(\d+)")

_EXTREMES: list[tuple[str, dict[str, int]]] = [
    ("fx_saturate", {"IN_BITS": 24, "OUT_BITS": 2}),
    ("fx_saturate", {"IN_BITS": 4, "OUT_BITS": 12}),
    ("fx_rescale", {"IN_BITS": 12, "OUT_BITS": 6, "SCALE": 17}),
    ("fx_correct", {"IN_BITS": 11, "SIZE_BITS": 9, "SCALE": 205, "OFFSET": 255}),
    ("fx_correct", {"IN_BITS": 3, "SIZE_BITS": 1, "SCALE": 128, "OFFSET": 0}),
    ("fx_two_min", {"SIZE_BITS": 11, "INDEX_BITS": 8}),
    ("fx_message", {"SIZE_BITS": 1, "INDEX_BITS": 1}),
    ("fx_rotator", {"LANES": 2, "BITS": 3, "BACK": 0}),
    ("fx_rotator", {"LANES": 16, "BITS": 2, "BACK": 1}),
    ("fx_rotator", {"LANES": 81, "BITS": 1, "BACK": 1}),
    ("fx_convolve", {"BITS": 4}),
    ("fx_fifo", {"DEPTH": 2}),
]

# No optimization: it could settle an undefined bit, or drop a check that it finds constant.
_TO_CIRCUIT = """
design -reset
read_slang -j 1 {sources} --top {module}_proof {parameters}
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

    module: str
    parameters: tuple[tuple[str, int], ...] = ()
    design: Design | None = None

    def __str__(self) -> str:
        given = ", ".join(f"{name}={value}" for name, value in self.parameters)
        return f"{self.module} ({self.design.name if self.design else given})"


def _abc() -> Path:
    if found := shutil.which("yosys-abc"):
        return Path(found)
    spec = find_spec("pyosys")
    if spec is None or spec.origin is None:
        raise FxError("the proofs need yosys-abc; run `pip install 'fxmodel[synth]'`")
    return Path(spec.origin).with_name("yosys-abc")


def _write(files: dict[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).write_bytes(content)


def proofs_of(design: Design) -> list[Proof]:
    """A proof for each specified module of the design's RTL, with the parameters it has there."""
    files = reference_files(design)
    with tempfile.TemporaryDirectory() as scratch:
        _write(files, Path(scratch))
        flags = ["--json-only", "--json-only-output", "tree.json", "-Wno-fatal", "--top", TOP]
        run_tool([*verilator_command(), *flags, *files], Path(scratch), "the RTL does not compile")
        modules = json.loads(Path(scratch, "tree.json").read_bytes())["modulesp"]
    proofs = set()
    for module in modules:
        specification = SPECIFICATIONS / f"{module['origName']}_proof.sv"
        if specification.is_file():
            values = {
                item["name"]: int(item["valuep"][0]["name"].partition("h")[2], 16)
                for item in module["stmtsp"]
                if item.get("varType") == "GPARAM"
            }
            names = re.findall(r"\bparameter \w+ (\w+)", specification.read_text("utf-8"))
            parameters = tuple((name, values[name]) for name in names)
            proofs.add(Proof(module["origName"], parameters, None if names else design))
    return sorted(proofs, key=lambda proof: (proof.module, proof.parameters))


@dataclass(frozen=True)
class _Circuit:
    """Each output is 1 when its assertion fails, or its cover is reached."""

    path: Path
    labels: list[str]
    clocked: bool

    def solve(self, commands: str) -> str:
        script = f"read_aiger {self.path.name}; fold; strash; {commands}"
        return run_tool([_abc(), "-s", "-c", script], self.path.parent, "ABC failed")

    def can_be_set(self, label: str) -> bool | None:
        """None if the solver cannot tell."""
        cone = f"&get; &cone -O {self.labels.index(label)}"
        if self.clocked:
            log = self.solve(f"{cone}; &put; addflop; bmc3 -F {_COVER_CLOCKS} {_LIMIT}")
            return True if _ASSERTED.search(log) else None
        verdict = re.search(
            r"(?m)^(UN)?SATISFIABLE", self.solve(f"{cone}; &fraig -x; &put; iprove")
        )
        return not verdict[1] if verdict else None


def _circuit(folder: Path, kind: str, specification: str) -> _Circuit:
    about = json.loads((folder / f"{kind}.json").read_bytes())
    labels = [path[-1].lstrip("\\") for path in about["asserts"]]
    written = re.findall(rf"(\w+) : {kind}\b", specification)
    if not written or sorted(labels) != sorted(written):
        raise FxError(
            f"the specification has the {kind} labels {written} and its circuit {labels}; "
            f"give it at least one {kind}, each with a label and outside any loop"
        )
    return _Circuit(folder / f"{kind}.aig", labels, about["latch_count"] > 0)


def _induction_failure(asserts: _Circuit) -> str | None:
    """Induction over a few clocks, with its base case. Failing that, PDR looks for an invariant."""
    for clocks in _INDUCTION_CLOCKS:
        log = asserts.solve(f"bmc3 -F {clocks} {_LIMIT}")
        if f"No output asserted in {clocks} frames" not in log:
            break
        if "Networks are equivalent" in asserts.solve(f"orpos; ind -F {clocks} {_LIMIT}"):
            return None
    if not _ASSERTED.search(log):
        log = asserts.solve(f"scleanup; pdr -s -f {_LIMIT}")
        if "Property proved." in log:
            return None
    if failed := _ASSERTED.search(log):
        return f"{asserts.labels[int(failed[1])]} fails at clock {failed[2]}"
    return f"undecided: {log.strip().splitlines()[-1]}"


def _problems(asserts: _Circuit, covers: _Circuit) -> Iterator[str]:
    if not asserts.clocked:
        for label in asserts.labels:
            if (fails := asserts.can_be_set(label)) is not False:
                yield f"{label} fails" if fails else f"undecided: {label}"
    elif failure := _induction_failure(asserts):
        yield failure
    for label in covers.labels:
        if not covers.can_be_set(label):
            yield f"vacuous: the solver did not reach {label}"


def prove(proof: Proof, changed: dict[str, bytes] | None = None) -> str | None:
    """What is wrong, or None if it is proved. `changed` replaces some sources, by file name."""
    name = f"{proof.module}_proof.sv"
    files = reference_files(proof.design or variant("tiny"))
    files |= {name: (SPECIFICATIONS / name).read_bytes()} | (changed or {})
    parameters = " ".join(f"-G {key}={value}" for key, value in proof.parameters)
    script = _TO_CIRCUIT.format(sources=" ".join(files), module=proof.module, parameters=parameters)
    with tempfile.TemporaryDirectory() as scratch:
        _write(files, Path(scratch))
        shutil.copy(SPECIFICATIONS / "cover_to_assert.v", scratch)
        run_yosys(script, Path(scratch))
        asserts, covers = (
            _circuit(Path(scratch), kind, files[name].decode()) for kind in ("assert", "cover")
        )
        return next(_problems(asserts, covers), None)


def full_size_proofs(design: Design) -> list[Proof]:
    """Without the two stream blocks, whose covers lie a whole position deep."""
    return [proof for proof in proofs_of(design) if proof.module not in ("fx_input", "fx_output")]


def standard_proofs() -> list[Proof]:
    """Those of the default design and two small ones, and cells with extreme parameters."""
    proofs = full_size_proofs(load_design())
    for name in ("narrow", "wide"):
        design = replace(variant(name), name=name)
        proofs += [proof for proof in proofs_of(design) if proof.module != "fx_rotator"]
    proofs += [Proof(module, tuple(parameters.items())) for module, parameters in _EXTREMES]
    return sorted(dict.fromkeys(proofs), key=lambda proof: proof.module)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m fxmodel.hardware.formal", description=__doc__)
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
