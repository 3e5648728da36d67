"""One netlist that holds many mutants, drawn by Yosys's `mutate`."""

import re
from dataclasses import dataclass
from pathlib import Path

from fxmodel.design.spec import Design
from fxmodel.hardware.rtl.parameters import TOP, reference_files
from fxmodel.hardware.tools.cache import cached
from fxmodel.hardware.tools.programs import write_files
from fxmodel.hardware.tools.yosys import run_yosys

SELECT_BITS = 16  # of mutant_i


@dataclass(frozen=True)
class Mutant:
    """One bit of one port of one cell: inverted, tied, or crossed with another bit of that port."""

    number: int
    command: str

    def __str__(self) -> str:
        about = dict(re.findall(r" (-[a-z]+) (\S+)", self.command))
        places = sorted(set(re.findall(r"-src (\w+\.sv:\d+)", self.command)))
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
        steps = [f"{line} -ctrl mutant_i {SELECT_BITS} {k}" for k, line in enumerate(kept, 1)]
        steps += ["setundef -zero", "write_rtlil mutants.il", "opt_clean -purge"]
        run_yosys(
            "\n".join(["read_rtlil plain.il", *steps, "write_verilog -noattr mutants.v"]), folder
        )

    folder = cached("mutants", (files, count, seed, Path(__file__).read_bytes()), make)
    lines = (folder / "drawn.txt").read_text().splitlines()
    return folder, [Mutant(number, line) for number, line in enumerate(lines, 1)]
