"""A few faults that are planted by name: one for each block's bench, and one of each kind that has
passed the benches before. They guard the benches against regression; `mutants.py` scores them."""

from dataclasses import dataclass

from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import TOP, reference_files
from fxmodel.hardware.sim.benches import run_benches
from fxmodel.hardware.sim.simulators import Build
from fxmodel.hardware.vectors.golden import cached_vectors
from signoff.variants import variant


@dataclass(frozen=True)
class Fault:
    module: str  # fx_<module>.sv
    what: str
    right: str  # text that the module has just once
    wrong: str
    design: str = "tiny"  # of variants.py


# fmt: off
IN_BLOCKS = (
    Fault("demapper", "the most negative sample is not clipped",
          "sample_1 <= BITS'(sample)",
          "sample_1 <= BITS'($signed(sample_i[axis*SAMPLE_BITS+:SAMPLE_BITS]))"),
    Fault("detector", "a new position starts from stale edge metrics",
          "reached = fresh_i ?", "reached = 1'b0 ?"),
    Fault("interleaver", "the prior holds the detector's own output",
          "SUM_BITS'(total) - SUM_BITS'(old_llr)", "SUM_BITS'(total)"),
    Fault("rotator", "the longest shift is missing",
          "stage < STAGES", "stage < STAGES - 1"),
    Fault("check_node", "a row's minima leak into the next",
          ".clear_i(last || rst_i)", ".clear_i(rst_i)"),
    Fault("decoder", "it drains one clock too few",
          "(drain_q)'(DRAIN_CLOCKS)", "(drain_q)'(DRAIN_CLOCKS - 1)"),
    Fault("syndrome", "the frame before counts as part of the chain",
          "running_2 && present_q[delay_2]", "running_2"),
    Fault("window", "the window is one too long",
          "newest_check_q + 1'b1 >= window_q", "newest_check_q >= window_q"),
)
AT_PORTS = (
    Fault("input", "tlast counts while tvalid is low",
          "if (written) staged_o", "if (s_axis_tlast && s_axis_tready) last_o <= 1'b1;"
          " if (s_axis_tlast && s_axis_tready && !beat) padding_q <= 1'b1; if (written) staged_o",
          "least-chain"),
    Fault("input", "a clamp tests only the high byte",
          "at_most(penalty2, TOP_PENALTY)", "|penalty2[15:8] ? TOP_PENALTY : penalty2",
          "least-chain"),
    Fault("input", "the zero fill has no reset",
          "{s_axis_tready, padding_q, staged_o,", "{s_axis_tready, staged_o,", "least-chain"),
    Fault("input", "the iterations lose a high bit",
          "FIELD_BITS'(1) : iterations", "FIELD_BITS'(1) : iterations & 16'hdfff", "least-chain"),
    Fault("input", "it is ready during reset",
          "      first_q <= 1'b1;\n      {s_axis_tready, ",
          "      {first_q, s_axis_tready} <= '1;\n      {", "least-chain"),
)
# fmt: on


def planted(fault: Fault) -> dict[str, bytes]:
    """The files of the fault's design, with the fault in them. The RTL's own assertions are off."""
    files, name = reference_files(variant(fault.design)), f"fx_{fault.module}.sv"
    text = files.get(name, b"").decode()
    if text.count(fault.right) != 1:
        raise FxError(
            f"{name} has {fault.right!r} {text.count(fault.right)} times, not once; "
            "bring tests/signoff/faults.py up to date"
        )
    files["fx_assert.sv"] = files["fx_assert.sv"].replace(b"assert (holds_i)", b"assert (1)")
    return files | {name: text.replace(fault.right, fault.wrong).encode()}


def first_mismatch(fault: Fault, block: str, simulator: str, own: bool = False) -> str | None:
    """What a bench of the standard run finds. RTL that does not compile is an error."""
    design, build = variant(fault.design), Build(simulator, TOP, planted(fault))
    (result,) = run_benches(design, cached_vectors(design), build, [block], None, own, True)
    return result.first_mismatch
