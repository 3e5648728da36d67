"""Golden vectors, made by the models alone. docs/vectors.md describes the files."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fxmodel.capture.capture import Capture
from fxmodel.codes.encoder import build_encoder
from fxmodel.codes.numbers import MAX_FILE_BYTES
from fxmodel.design.spec import MAX_SEED, Design
from fxmodel.design.tables import to_tables
from fxmodel.design.values import checked_number
from fxmodel.digests import MODEL, source_digest
from fxmodel.errors import FxError
from fxmodel.files import read_text
from fxmodel.hardware.rtl import tuser
from fxmodel.hardware.tools.cache import cached
from fxmodel.hardware.vectors.blocks import block_tables
from fxmodel.hardware.vectors.cases import Case, Fields, decode_case, sent_frame, standard_cases
from fxmodel.hardware.vectors.directed import directed_cases
from fxmodel.hardware.vectors.drawn import decode_natively
from fxmodel.hardware.vectors.hexfile import Table, signed, table, unsigned
from fxmodel.hardware.vectors.stored import (
    VectorSet,
    check_replaceable,
    portable_design,
    read_vectors,
    write_set,
)
from fxmodel.hardware.vectors.window import Traced, window_tables
from fxmodel.link.interleaver import FILLER
from fxmodel.link.link import build_link, to_time_order
from fxmodel.receiver.arithmetic import Fixed
from fxmodel.receiver.datapaths import check_built
from fxmodel.receiver.settings import tune
from fxmodel.receiver.widths import derive_widths
from fxmodel.receiver.window import Decoded

MAX_SET_BITS = 1 << 25
_MADE_BY = (*MODEL, "design/*.py", "hardware/vectors/*.py", "hardware/rtl/tuser.py")


def write_vectors(
    design: Design, folder: str | Path, seed: int = 1, whole_chain: bool = False
) -> VectorSet:
    """The standard set. With `whole_chain`, its main frame has all of `code.positions`."""
    seed = _count("seed", seed)
    _check(design, Path(folder), design.positions if whole_chain else 1)
    cases = list(standard_cases(design, seed, whole_chain))
    has_blocks = design.receiver.datapath == "serial"  # the ring is checked only as a whole
    blocks = block_tables(design, seed, cases) if has_blocks else {}
    return _write(design, Path(folder), {"seed": seed}, cases, blocks)


def write_frame_vectors(
    design: Design, folder: str | Path, esn0_db: float, frame: int, seed: int = 1
) -> VectorSet:
    """One frame of `fxmodel ber` or of a sweep, to replay on the RTL."""
    frame, seed = _count("frame", frame), _count("seed", seed)
    _check(design, Path(folder), design.positions)
    case = sent_frame(design, "replay", esn0_db, design.positions, seed, frame)
    return _write(design, Path(folder), {"seed": seed}, [case], {})


def write_capture_vectors(capture: Capture, folder: str | Path) -> VectorSet:
    """The frames of a capture, quantized and decoded as `fxmodel decode` does it."""
    design = capture.design
    _check(design, Path(folder), capture.frames * design.positions)
    settings, quantize = tune(design, capture.channel), Fixed(design).sample
    words = [quantize(capture.scaled(raw, settings)) for raw in capture.positions()]
    origin = {"esn0_db": round(capture.channel.esn0_db, 4)}
    cases = [
        Case("capture", Fields.of(settings), samples, True, origin)
        for samples in np.split(np.array(words), capture.frames)
    ]
    return _write(design, Path(folder), {}, cases, {})


def cached_vectors(design: Design) -> VectorSet:
    """The standard set, made again only when the design or the model's source has changed."""
    identity = portable_design(design), build_link(design).code.digest, source_digest(*_MADE_BY)
    doing = "making the golden vectors"
    folder = cached("vectors", identity, lambda scratch: write_vectors(design, scratch), doing)
    return read_vectors(folder, design)


def write_drawn_vectors(
    design: Design, folder: Path, seed: int, cases: Sequence[Case]
) -> VectorSet:
    """Frames that may ask for more than the build has, so the set records that build."""
    _check(design, folder, 1)
    source = {"seed": seed, "hardware": to_tables(design)["hardware"]}
    return _write(design, folder, source, cases, {}, decode_natively)


def cached_directed(design: Design, in_symbols: int) -> VectorSet:
    """The directed frames, for a build whose input beats have so many symbols."""

    def make(folder: Path) -> None:
        write_drawn_vectors(design, folder, 1, list(directed_cases(design, in_symbols)))

    build = portable_design(design), to_tables(design)["hardware"], in_symbols
    identity = build, build_link(design).code.digest, source_digest(*_MADE_BY, "native/**/*pp")
    return read_vectors(cached("vectors", identity, make, "making the directed frames"), design)


def _count(name: str, value: int) -> int:
    return checked_number(name, value, int, 0, MAX_SEED)


def _check(design: Design, folder: Path, positions: int) -> None:
    check_built(design)
    check_replaceable(folder)
    code = build_link(design).code
    if positions * code.columns * code.circulant > MAX_SET_BITS:
        raise FxError(
            f"{positions} positions are past the limit of {MAX_SET_BITS} code bits a set; "
            "lower code.positions, or give fewer frames"
        )


def _code_tables(design: Design) -> dict[str, Table]:
    link = build_link(design)
    code, interleaver = link.code, link.interleaver
    delay, column, shift = code.edges.T
    totals = derive_widths(design).totals
    return {
        "code_edges.hex": table(
            shift=unsigned(shift, 16),
            column=unsigned(column, 24),
            delay=unsigned(delay, 8),
            row_end=unsigned(np.diff(code.edge_rows, append=code.rows) != 0, 1),
        ),
        "code_columns.hex": table(
            degree=unsigned(code.variable_degrees, 16),
            total_bits=unsigned([totals[d].bits for d in code.variable_degrees.tolist()], 8),
            punctured=unsigned(np.isin(np.arange(code.columns), code.punctured), 1),
        ),
        "interleaver_map.hex": table(
            rotation=unsigned(interleaver.rotations.T.ravel(), 16),
            column=unsigned(np.maximum(interleaver.columns.T.ravel(), 0), 24),
            filler=unsigned(interleaver.columns.T.ravel() == FILLER, 1),
        ),
    }


def _receiver_tables(
    design: Design, cases: Sequence[Case], outputs: Sequence[list[Decoded]]
) -> dict[str, Table]:
    code, widths = build_link(design).code, derive_widths(design)
    lengths = np.array([len(frame) for frame in outputs])
    samples = to_time_order(np.concatenate([case.samples for case in cases]))
    decoded = [position for frame in outputs for position in frame]
    totals = np.concatenate([position.totals for position in decoded])
    ends = np.zeros((3, len(decoded), code.columns), bool)
    ends[0, :, -1] = True
    ends[1, :, -1] = [position.checks_held for position in decoded]
    ends[2, np.cumsum(lengths) - 1, -1] = True
    padding = -code.circulant * (1 + widths.total.bits) % 8
    return {
        "receiver_frames.hex": table(
            **{
                name: unsigned([getattr(case.fields, name) for case in cases], field.bits)
                for name, field in tuser.FIELDS.items()
            },
            positions=unsigned(lengths, 32),
        ),
        "receiver_input.hex": table(
            i=signed(samples[:, 0].ravel(), widths.sample.bits),
            q=signed(samples[:, 1].ravel(), widths.sample.bits),
        ),
        "receiver_expected.hex": table(
            decision=unsigned(totals < 0, 1),
            total=signed(totals, widths.total.bits),
            padding=unsigned(np.zeros(len(totals)), padding),
            position_end=unsigned(ends[0].ravel(), 1),
            checks_held=unsigned(ends[1].ravel(), 1),
            last=unsigned(ends[2].ravel(), 1),
        ),
    }


def _shape(design: Design) -> dict[str, int]:
    link, widths = build_link(design), derive_widths(design)
    code = link.code
    words = ("sample", "prior", "detector", "message", "metric", "total")
    return {
        "lanes": code.circulant,
        "columns": code.columns,
        "rows": code.rows,
        "edges": len(code.edges),
        "memory": code.memory,
        "steps": link.interleaver.steps,
        "symbols": link.symbols,
        "symbol_bits": link.constellation.bits,
        "information_bits": int(build_encoder(code).steady.information[0].sum()),
        "penalty_off": widths.spread,
    } | {f"{word}_bits": getattr(widths, word).bits for word in words}


def _write(
    design: Design,
    folder: Path,
    source: dict[str, Any],
    cases: Sequence[Case],
    blocks: dict[str, Table],
    decode: Callable[[Design, Case], list[Decoded]] = decode_case,
) -> VectorSet:
    traces = [Traced(design, case) for case in cases] if blocks else []
    outputs = [trace.decoded for trace in traces] or [decode(design, case) for case in cases]
    frames = [
        {"case": case.name, "positions": len(decoded), "steady": case.steady}
        | case.origin
        | {"checks_held": all(position.checks_held for position in decoded)}
        for case, decoded in zip(cases, outputs, strict=True)
    ]
    about: dict[str, Any] = {
        "design": portable_design(design),
        "code_digest": build_link(design).code.digest,
    } | source
    contents: dict[str, Table | bytes] = {
        **_receiver_tables(design, cases, outputs),
        **blocks,
        **(window_tables(traces) if blocks else {}),
        **_code_tables(design),
    }
    if design.code.path:
        matrix = read_text(Path(design.code.path), MAX_FILE_BYTES)
        contents[about["design"]["code"]["path"]] = matrix.encode()
    return write_set(folder, about | {"shape": _shape(design), "frames": frames}, contents)
