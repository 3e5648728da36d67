"""What each datapath of the RTL has to give, and the constants of the ports that all share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from fxmodel.design.spec import Design
from fxmodel.hardware.rtl import tuser
from fxmodel.hardware.rtl.package import Constant, Table
from fxmodel.receiver.widths import Widths


@dataclass(frozen=True, eq=False)
class RtlParameters:
    declared: tuple[Constant, ...]  # the numbers in fx_pkg; `port_constants` are among them
    widths: Widths
    circulants: int  # that the decoder reads on one clock
    detectors: int  # of Z lanes each

    @cached_property
    def constants(self) -> dict[str, int]:
        return {constant.name: constant.value for constant in self.declared}

    @property
    def lanes(self) -> int:
        return self.constants["LANES"]

    @property
    def in_symbols(self) -> int:
        return self.constants["IN_SYMBOLS"]

    @property
    def out_columns(self) -> int:
        return self.constants["OUT_COLUMNS"]

    @property
    def in_data_bits(self) -> int:
        return self.constants["IN_DATA_BITS"]

    @property
    def out_data_bits(self) -> int:
        return self.constants["OUT_DATA_BITS"]


@dataclass(frozen=True)
class Cycles:
    """With early stop, these are for frames that use all their iterations."""

    info_bits_per_clock: float  # in steady state
    position_clocks: int  # between positions, or block frames, in steady state
    stop_clocks: dict[str, int]  # where those go: detector, decoder, output, waiting
    latency_clocks: int  # from a frame's first beat in to its first beat out
    frame_clocks: int  # from its first beat in to its last beat out
    frame_info_bits_per_clock: float
    decoder_utilisation: float  # the share of its clocks on which it reads circulants


@dataclass(frozen=True)
class Datapath:
    folder: str  # in rtl_ref; it has the module fx_datapath
    check: Callable[[Design], None]  # refuses a design; the others get only those that passed
    parameters: Callable[[Design], RtlParameters]
    tables: Callable[[Design], list[Table]]
    cycles: Callable[[Design], Cycles]


def _whole_bytes(bits: int) -> int:
    return -(-bits // 8) * 8


def port_constants(lanes: int, widths: Widths, in_symbols: int, out_columns: int) -> list[Constant]:
    """What the ports of fx_receiver are made of."""
    in_bits = _whole_bytes(in_symbols * 2 * widths.sample.bits)
    out_bits = _whole_bytes(out_columns * lanes * (1 + widths.total.bits))
    fields = [
        Constant(f"{field.name.upper()}_LSB", field.lsb, f"in s_axis_tuser: {field.meaning}")
        for field in tuser.FIELDS.values()
    ]
    flags = [
        Constant(f"{name.upper()}_BIT", tuser.FIELDS["flags"].lsb + flag.lsb, flag.meaning)
        for name, flag in tuser.FLAGS.items()
    ]
    return [
        Constant("LANES", lanes, "Z, the size of a circulant"),
        Constant("SAMPLE_BITS", widths.sample.bits, "of a received I or Q"),
        Constant("TOTAL_BITS", widths.total.bits, "of the widest total (APP LLR)"),
        Constant("IN_SYMBOLS", in_symbols, "symbols in an input beat"),
        Constant("IN_DATA_BITS", in_bits, "of s_axis_tdata, in whole bytes"),
        Constant("OUT_COLUMNS", out_columns, "circulant columns in an output beat"),
        Constant("OUT_DATA_BITS", out_bits, "of m_axis_tdata, in whole bytes"),
        Constant("USER_BITS", tuser.BITS, "of s_axis_tuser"),
        Constant("FIELD_BITS", tuser.FIELD_BITS, "of each of its fields"),
        *fields,
        *flags,
    ]
