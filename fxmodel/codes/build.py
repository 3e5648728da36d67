"""From the [code] section of a design to its code."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from fxmodel import rng
from fxmodel.codes.code import Code
from fxmodel.codes.code_file import read_code
from fxmodel.codes.graph import Graph, block_graph, coupled_graph, wired_graph
from fxmodel.codes.profile import column_counts, is_capped, profile_rows
from fxmodel.codes.shifts import check_density, choose_shifts
from fxmodel.design.spec import CodeSpec
from fxmodel.errors import FxError

MAX_SQUARED_DEGREES = 1 << 20  # summed over the circulant columns: what the search takes time for

# Whether each attempt keeps to the pipeline's wishes: having no 4-cycles matters more.
_ATTEMPTS = (True, True, False, False, False, False)


def build_code(spec: CodeSpec) -> Code:
    """The code of a design: the same on any machine, and built once."""
    if spec.kind != "file":
        return _construct(replace(spec, positions=1))
    path = Path(str(spec.path))
    try:
        state = path.stat()
    except OSError as error:
        raise FxError(f"{path}: {error.strerror}; check the path") from None
    return _read(path, spec.circulant, (state.st_ino, state.st_size, state.st_ctime_ns))


@lru_cache(maxsize=8)
def _read(path: Path, circulant: int, _version: tuple[int, ...]) -> Code:
    """The version is part of the cache's key, so that a file is read again after an edit."""
    return read_code(path, circulant)


@lru_cache(maxsize=32)
def _construct(spec: CodeSpec) -> Code:
    coupled = spec.kind == "coupled"
    wire = _coupled(spec) if coupled else _profile(spec)
    for attempt, pipelined in enumerate(_ATTEMPTS):
        key = rng.stream_key(spec.seed, rng.Stream.CODE, attempt)
        graph = wire(rng.stream_key(key, 0), pipelined)
        shifts = choose_shifts(graph, spec.circulant, rng.stream_key(key, 1))
        if shifts is not None:
            edges = np.stack([graph.delay, graph.column, shifts], axis=1)
            return Code.from_edges(spec.circulant, graph.columns, graph.row, edges)
    keys = "code.circulant or code.lift" if coupled else "code.length, or code.circulant with it"
    raise FxError(f"found no code of this size without 4-cycles; raise {keys}")


def _coupled(spec: CodeSpec) -> Callable[[int, bool], Graph]:
    entries = np.array(spec.protograph)
    degrees = entries.sum(axis=(0, 1))
    if not degrees.all() or not entries.sum(axis=(0, 2)).all():
        raise FxError("code.protograph has a row or column of zeros at every delay; remove it")
    if entries.shape[1] >= entries.shape[2]:
        raise FxError("code.protograph leaves no information bits; give it more columns than rows")
    pairs = spec.lift * int((degrees * (degrees - 1)).sum())
    _check_size(pairs + spec.lift * int(degrees.sum()), "lower code.lift and raise code.circulant")
    check_density(pairs, (entries.shape[1] * spec.lift) ** 2 * (2 * len(entries) - 1))
    return partial(
        wired_graph if spec.shifts == "wired" else coupled_graph, spec.protograph, spec.lift
    )


def _profile(spec: CodeSpec) -> Callable[[int, bool], Graph]:
    rows = profile_rows(spec)
    _check_size(2 * rows * spec.check_degree, "raise code.circulant")
    counts = column_counts(spec)
    pairs = sum(n * degree * (degree - 1) for degree, n in counts.items())
    _check_size(pairs + rows * spec.check_degree, "raise code.circulant")
    check_density(pairs, rows**2)
    return partial(block_graph, counts, rows, is_capped(spec) and 2 in counts)


def _check_size(squared_degrees: int, remedy: str) -> None:
    if squared_degrees > MAX_SQUARED_DEGREES:
        raise FxError(
            f"too many circulants: the columns' squared degrees add up to more than "
            f"{MAX_SQUARED_DEGREES}; {remedy}"
        )
