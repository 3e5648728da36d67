"""What the benches are told about a design, and how hard they are to try."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from fxmodel.design.spec import Design
from fxmodel.hardware.rtl import tuser
from fxmodel.hardware.rtl.parameters import rtl_parameters
from fxmodel.hardware.rtl.serial.parameters import serial_parameters
from fxmodel.hardware.vectors.drawn import is_small
from fxmodel.hardware.vectors.golden import cached_directed
from fxmodel.hardware.vectors.stored import VectorSet
from fxmodel.receiver.ring import Timing

# Of the ring's first slot: free, being cleared, done, landing, in an open frame, in one that ended.
_SLOT_STATE = "S.active_q?4+S.ended_q:S.landing_q?3:S.done_o?2:!S.free_o".replace(
    "S.", "dut.u_datapath.u_ring.g_slot[0].u_stay."
)


@dataclass(frozen=True)
class _Inside:
    """What the benches may know of a receiver besides its ports."""

    iteration_clocks: int  # at most
    probes: dict[str, str] = field(default_factory=dict)  # by macro of fx_receiver_bench.sv
    states: int = 0  # of FX_STATE
    places: Sequence[Any] = ()  # of the columns in the banks


def _serial_clocks(design: Design, shape: dict[str, int]) -> int:
    """Of one iteration, with a circulant or a convolution on each."""
    window = design.max_window
    detector = (window + shape["memory"]) * (5 * shape["steps"] + 16) * shape["symbol_bits"]
    return window * (shape["edges"] + 16 * shape["rows"]) + detector


def _inside(design: Design, shape: dict[str, int], own: bool) -> _Inside:
    """A designer's `own` RTL may take its circulants and its lanes one at a time."""
    if own:
        return _Inside(shape["lanes"] * _serial_clocks(design, shape))
    if design.receiver.datapath == "line":
        return _Inside(2 * Timing.of(design).clocks, {"FX_STATE": _SLOT_STATE}, 6)
    inner = "dut.u_datapath"
    probes = {"FX_DECODER": f"{inner}.u_decoder", "FX_STATE": f"{inner}.u_window.state_q"}
    places = serial_parameters(design).layout.places
    return _Inside(_serial_clocks(design, shape), probes, 9, places)


def bench_job(
    design: Design, vectors: VectorSet, simulator: str, own: bool, directed: bool
) -> dict[str, Any]:
    rtl, shape = rtl_parameters(design), vectors.shape
    inside, stops = _inside(design, shape, own), design.max_window + shape["memory"] + 1
    quick = simulator == "verilator" and is_small(design)
    ports = {
        "FX_IN_BITS": rtl.in_data_bits,
        "FX_OUT_BITS": rtl.out_data_bits,
        "FX_USER_BITS": tuser.BITS,
    }
    return {
        "vectors": str(vectors.folder.resolve()),
        "directed": str(cached_directed(design, rtl.in_symbols).folder) if directed else None,
        "constants": rtl.constants,
        "defines": ports | inside.probes,
        "own": own,
        "coupled": design.coupled,
        "max_window": design.max_window,
        "parallel_edges": rtl.lanes * rtl.circulants,
        "places": inside.places,
        "states": inside.states,
        "rounds": 2 if quick else 1,
        "resets": 144 if quick else max(2 * inside.states, 6),
        # Clocks without a beat that make a hang: so many, and so many more for each iteration.
        "patience": (4 * shape["symbols"] + 256, 4 * stops * inside.iteration_clocks),
        "block_patience": 16 * (shape["memory"] + 1) * (shape["edges"] + shape["columns"] + 64),
    }
