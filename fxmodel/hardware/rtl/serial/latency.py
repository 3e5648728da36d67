"""The latencies of the serial datapath's blocks, for its schedule, its clock counts and fx_pkg.

The RTL sizes a delay line by each, or asserts it, so a pipeline that differs fails in simulation.
"""

from fxmodel.hardware.rtl.package import Constant

CONSTANTS: list[Constant] = []


def _clocks(name: str, value: int, meaning: str) -> int:
    CONSTANTS.append(Constant(f"{name}_CLOCKS", value, meaning))
    return value


DEMAP = _clocks("DEMAP", 5, "the latency of fx_demapper")
SAMPLE = _clocks("SAMPLE", 3, "the latency of fx_samples")
PRIOR = _clocks("PRIOR", 8, "fx_interleaver: from a get to its priors")
PUT = _clocks("PUT", 2, "fx_interleaver: from a put to its write")
STEP = _clocks("STEP", 6, "fx_trellis: for a step, over both passes")
LLR = _clocks("LLR", 13, "fx_trellis: from a step's start to its first LLR")
DETECT = _clocks("DETECT", PRIOR + LLR + 2 * STEP, "fx_detector: of a run, beyond its steps")
COMMAND = _clocks("COMMAND", 4, "fx_schedule: from a command to its first clock")
CHECK = _clocks("CHECK", 6, "from a row's last read to its checks, beyond TREE_CLOCKS")
WRITE = _clocks("WRITE", 4, "fx_edge: from a row's checks to its first write")
COLUMN = _clocks("COLUMN", 5, "fx_output: from asking for a column to its totals")
BEAT = _clocks("BEAT", COLUMN + 3, "fx_output: from its start to its first beat")
SYNDROME = _clocks("SYNDROME", 7, "fx_syndrome: from a circulant to its parity")
