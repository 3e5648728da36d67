"""One netlist that holds many mutants, drawn by Yosys's `mutate`, and proofs about them."""

import re
import shlex
import subprocess
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from fxmodel.design.spec import Design
from fxmodel.hardware.rtl.parameters import TOP, reference_files, rtl_parameters
from fxmodel.hardware.tools.cache import cached
from fxmodel.hardware.tools.programs import scratch_folder, write_files
from fxmodel.hardware.tools.yosys import run_yosys

_BITS = 16  # of mutant_i
_PROOF_SECONDS = 20

# What can be seen from outside: a beat counts only while it is valid.
_SEEN = """
module seen (
    input clk_i, rst_i, s_axis_tlast, s_axis_tvalid, m_axis_tready, input [{bits}-1:0] mutant_i,
    input [{IN_DATA_BITS}-1:0] s_axis_tdata, input [{USER_BITS}-1:0] s_axis_tuser,
    output s_axis_tready, m_axis_tvalid, output [{OUT_DATA_BITS}+2:0] beat);
  wire [{OUT_DATA_BITS}-1:0] m_axis_tdata;
  wire [1:0] m_axis_tuser;
  wire m_axis_tlast;
  {top} inner (.*);
  assign beat = m_axis_tvalid ? {{m_axis_tlast, m_axis_tuser, m_axis_tdata}} : 0;
endmodule
"""


@dataclass(frozen=True)
class Mutant:
    """One bit of one port of one cell: inverted, tied, or crossed with another bit of that port."""

    number: int
    command: str

    def __str__(self) -> str:
        words = shlex.split(self.command, posix=False)[1:]
        pairs = list(zip(words[::2], words[1::2], strict=True))
        about = dict(pairs)
        places = sorted(
            {
                value.split(".sv:")[0] + ".sv:" + value.split(".sv:")[1].split(".")[0]
                for key, value in pairs
                if key == "-src" and ".sv:" in value
            }
        )
        wire = f" ({about['-wire']}[{about.get('-wirebit', 0)}])" if "-wire" in about else ""
        other = f" by bit {about['-ctrlbit']}" if "-ctrlbit" in about else ""
        bit = f"{about['-cell']}.{about['-port']}[{about['-portbit']}]"
        return f"{about['-mode']}{other} on {bit}{wire} at {', '.join(places) or 'no line'}"


def draw(design: Design, count: int, seed: int) -> tuple[Path, list[Mutant]]:
    """A folder with mutants.v, whose input mutant_i turns one on, and the mutants in it."""
    files = reference_files(design)

    def make(folder: Path) -> None:
        write_files(files, folder)
        read = f"read_slang -j 1 --unroll-limit 10000000 --ignore-assertions {' '.join(files)}"
        tidy = "opt -nodffe -nosdff; wreduce; opt -fine -nodffe -nosdff; memory_collect; opt_clean"
        listing = f"mutate -list {2 * count + 8} -seed {seed} -o drawn.txt"
        run_yosys(f"{read} --top {TOP}\n{tidy}\nwrite_rtlil plain.il\n{listing}\n", folder)
        drawn = (folder / "drawn.txt").read_text().splitlines()
        # A clock pin is no part of the logic.
        kept = [line for line in drawn if not re.search(r"-port \w*CLK ", line)][:count]
        (folder / "drawn.txt").write_text("\n".join(kept))
        steps = [f"{line} -ctrl mutant_i {_BITS} {k}" for k, line in enumerate(kept, 1)]
        steps += ["setundef -zero", "write_rtlil mutants.il", "opt_clean -purge"]
        run_yosys(
            "\n".join(["read_rtlil plain.il", *steps, "write_verilog -noattr mutants.v"]), folder
        )

    folder = cached("mutants", (files, count, seed, Path(__file__).read_bytes()), make)
    lines = (folder / "drawn.txt").read_text().splitlines()
    return folder, [Mutant(number, line) for number, line in enumerate(lines, 1)]


def gates(design: Design, folder: Path) -> str:
    """The netlist of `draw` as BLIF, with every register and memory at zero."""
    seen = _SEEN.format(top=TOP, bits=_BITS, **rtl_parameters(design).constants)
    steps = [
        "read_rtlil mutants.il; read_verilog -sv seen.sv; hierarchy -top seen; proc; flatten",
        "memory_map; opt -fast -nodffe -nosdff; techmap; dffunmap; aigmap",
        "setundef -undriven -zero -init",
        "opt_clean -purge; rename -hide; write_blif gates.blif",
    ]

    def make(made: Path) -> None:
        write_files(
            {"seen.sv": seen.encode(), "mutants.il": (folder / "mutants.il").read_bytes()}, made
        )
        run_yosys("\n".join(steps), made)

    return (cached("mutants", (folder.name, "gates"), make) / "gates.blif").read_text()


def _chosen(blif: str, number: int) -> bytes:
    head, inputs, rest = re.split(r"^(\.inputs .*)$", blif, maxsplit=1, flags=re.MULTILINE)
    ties = "".join(f".names mutant_i[{k}]\n" + "1\n" * (number >> k & 1) for k in range(_BITS))
    inputs = re.sub(r" mutant_i\[\d+\]", "", inputs)
    return (head + inputs + rest.replace("\n.end", f"\n{ties}.end")).encode()


def is_equivalent(blif: str, mutant: Mutant) -> bool:
    """Whether ABC proves that no sequence of inputs and resets tells it from the design."""
    abc = Path(find_spec("pyosys").origin).with_name("yosys-abc")
    script = "miter plain.blif mutant.blif; scleanup; lcorr; scorr; scleanup; pdr -T 2"
    with scratch_folder(
        {"plain.blif": _chosen(blif, 0), "mutant.blif": _chosen(blif, mutant.number)}
    ) as folder:
        log = subprocess.run(
            ["sh", "-c", f'ulimit -t {_PROOF_SECONDS}; exec "$0" -c "$1"', abc, script],
            cwd=folder,
            capture_output=True,
            text=True,
            check=False,
        ).stdout
    return "Property proved" in log
