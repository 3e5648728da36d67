"""A Liberty file of standard cells, and the Yosys commands that map to it."""

import gzip
import re
import zlib
from codecs import BOM_UTF8
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from fxmodel.errors import FxError
from fxmodel.hardware.tools.programs import write_files
from fxmodel.hardware.tools.yosys import run_yosys

# Cells for power domains, probes, hold fixing and clock trees, which a mapper would take for logic.
DONT_USE = ("*lpflow*", "*probe*", "*dly*", "*clkbuf*", "*clkinv*")

# Mapping these two shows the library's plain inverter and flip-flop, whatever their names.
INVERTER, REGISTER = "unit_inverter", "unit_register"
_UNITS = f"""
module {INVERTER} (input a, output y); assign y = !a; endmodule
module {REGISTER} (input clk_i, input a, output reg y); always @(posedge clk_i) y <= a; endmodule
"""

# Map for the least delay, then buffer and size.
_ABC = "strash; dc2; &get -n; &st; &dch; &nf; &put; buffer -p -c; topo; upsize -c; dnsize -c"
_CELL = re.compile(rb'\bcell\s*\(\s*"?([\w.]+)"?\s*\)')


@dataclass(frozen=True)
class Library:
    text: bytes
    unused: tuple[str, ...]  # the names of the cells to leave out

    @property
    def timed(self) -> bool:
        return b"cell_rise" in self.text


def read_library(path: Path, dont_use: Sequence[str] = ()) -> Library:
    """`dont_use` has patterns of cell names, in any letter case, on top of `DONT_USE`."""
    if not path.is_file():
        raise FxError(f"{path}: no such file; give the path of a Liberty (.lib) file")
    try:
        text = path.read_bytes()
        text = gzip.decompress(text) if text.startswith(b"\x1f\x8b") else text
    except (OSError, EOFError, zlib.error) as error:
        raise FxError(f"{path}: cannot be read ({error}); give a Liberty file") from None
    cells = [name.decode() for name in _CELL.findall(text)]
    if not cells:
        raise FxError(f"{path}: has no cells; give a Liberty (.lib) file, as ASCII text")
    unused: set[str] = set()
    for pattern in (*DONT_USE, *dont_use):
        found = {cell for cell in cells if fnmatchcase(cell.lower(), pattern.lower())}
        if not found and pattern not in DONT_USE:
            raise FxError(
                f"--dont-use {pattern!r} matches no cell of {path}; "
                f"give a name such as {cells[-1]}, in which * stands for anything"
            )
        unused |= found
    return Library(text.removeprefix(BOM_UTF8), tuple(sorted(unused)))


def mapping_commands(library: Library, folder: Path) -> list[str]:
    """They leave mapped.json in `folder`: the design, the two units, and the library's cells."""
    write_files({"cells.lib": library.text, "units.v": _UNITS.encode()}, folder)
    cells = " ".join(["-liberty cells.lib", *(f"-dont_use {name}" for name in library.unused)])
    units = ["read_liberty -lib cells.lib", "read_verilog units.v", "proc", "techmap unit_*"]
    registers, gates = f"dfflibmap {cells}", f"abc {cells}"
    if library.timed:
        log = run_yosys("\n".join([*units, registers, gates, f"dump {INVERTER}/t:*"]), folder)
        inverter = re.findall(r"^ *cell \\(\S+)", log, re.MULTILINE)[-1]
        limits = f"set_driving_cell {inverter}\nset_load 0\n"
        write_files({"abc.constr": limits.encode(), "abc.script": _ABC.encode()}, folder)
        gates = f"{gates} unit_*\n{gates} -constr abc.constr -script abc.script"
    return [*units, registers, gates, "opt_clean -purge", "write_json mapped.json"]
