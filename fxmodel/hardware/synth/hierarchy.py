"""How Yosys reads the RTL: the modules that keep their borders, and the blocks they count for.

A module that repeats, such as a detector lane or a slot of the ring, is synthesized once and
counted as often as it occurs. That makes a full-size design quick, and forgoes only the
optimizations across its ports.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fxmodel.design.spec import Design
from fxmodel.hardware.rtl.parameters import TOP, reference_files, rtl_parameters
from fxmodel.hardware.tools.programs import scratch_folder
from fxmodel.hardware.tools.yosys import YOSYS, require

DATAPATH = "fx_datapath"
CLOCK = "clk_i"

# Each module comes after those inside it, and has no parameters but those of fx_pkg.
_SERIAL = {
    "fx_input": "input",
    "fx_samples": "samples",
    "fx_trellis": "detector",
    "fx_detector": "detector",
    "fx_interleaver": "interleaver",
    "fx_exchange": "interleaver",
    "fx_bank": "totals",
    "fx_totals": "totals",
    "fx_check_lane": "decoder",
    "fx_edge": "decoder",
    "fx_decoder": "decoder",
    "fx_window": "window",
    "fx_output": "output",
    DATAPATH: "totals",
    TOP: "totals",
}
_TRELLIS = ("fx_trellis", "fx_detector")  # which a coherent link does without
_LINE = {
    "fx_input": "input",
    "fx_segments": "detector",
    "fx_groups": "variables",
    "fx_rows": "checks",
    "fx_slot": "control",
    "fx_ring": "control",
    "fx_output": "output",
    DATAPATH: "control",
    TOP: "control",
}

_READ = "read_slang -j 1 --unroll-limit 10000000 --ignore-assertions"


def kept_modules(design: Design) -> dict[str, str]:
    """The block of each, from the innermost module to the top."""
    return {"serial": _SERIAL, "line": _LINE}[design.receiver.datapath]


@contextmanager
def elaborated(design: Design, top: str, target: str) -> Iterator[tuple[Path, list[str]]]:
    """A scratch folder with the RTL, and the commands that read `top` and refuse any latch."""
    differential = rtl_parameters(design).constants["DIFFERENTIAL"]
    require(YOSYS)
    blocks = kept_modules(design)
    kept = list(blocks)[: list(blocks).index(top) + 1]
    kept = [name for name in kept if differential or name not in _TRELLIS]
    files = reference_files(design)
    inner = " ".join(name for name in files if name.removesuffix(".sv") not in blocks)
    script = [f"{_READ} -D FX_{target.upper()} {inner} {name}.sv --top {name}" for name in kept]
    with scratch_folder(files) as folder:
        yield folder, [*script, f"hierarchy -top {top}", "select -assert-none t:$*latch* t:$sr"]
