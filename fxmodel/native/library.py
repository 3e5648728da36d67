"""Loading the compiled engine, and holding on to what it points at. See library.cpp."""

import ctypes
import os
import weakref
from collections.abc import Iterator
from ctypes import c_char_p, c_int, c_size_t, c_uint64, c_void_p
from functools import cache
from importlib.util import find_spec

import numpy as np

from fxmodel.errors import FxError
from fxmodel.native.plan import Plan

FORCING_VARIABLE = "FXMODEL_INSTRUCTION_SET"
VECTOR_BYTES = {"avx512": 64, "avx2": 32, "portable": 16}
_REMEDY = "install fxmodel again with pip, which needs g++ 11 or newer"

_SIGNATURES = {  # the result, then the arguments
    "fx_instruction_sets": (c_char_p,),
    "fx_open_chain": (c_void_p, c_char_p, c_void_p, c_void_p, c_void_p),
    "fx_run": (c_size_t, c_void_p, c_uint64, c_void_p, c_size_t, c_size_t, c_int, c_void_p),
    "fx_close_chain": (None, c_void_p),
    "fx_open_transmitter": (c_void_p, c_char_p, c_void_p, c_void_p),
    "fx_begin": (None, c_void_p, c_uint64, c_uint64),
    "fx_send": (None, c_void_p, c_void_p, c_void_p),
    "fx_close_transmitter": (None, c_void_p),
    "fx_open_window": (c_void_p, c_char_p, c_void_p, c_void_p),
    "fx_slide": (None, c_void_p, c_void_p),
    "fx_stop": (c_int, c_void_p),
    "fx_output": (None, c_void_p, c_int, c_void_p),
    "fx_copy_window": (None, c_void_p, c_void_p),
    "fx_close_window": (None, c_void_p),
}


@cache
def library() -> ctypes.CDLL:
    """Other Python threads run while one of its functions does."""
    found = find_spec("fxmodel.native._library")
    if found is None:
        raise FxError(f"the native engine is not built; {_REMEDY}")
    try:
        loaded = ctypes.CDLL(found.origin)
        for name, (result, *arguments) in _SIGNATURES.items():
            function = getattr(loaded, name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as error:
        raise FxError(f"the native engine does not load: {error}; {_REMEDY}") from None
    return loaded


def instruction_sets() -> list[str]:
    """Those that this processor runs, fastest first."""
    return library().fx_instruction_sets().decode().split()


def instruction_set() -> str:
    """The one in use: the fastest, unless FXMODEL_INSTRUCTION_SET names another."""
    usable = instruction_sets()
    chosen = os.environ.get(FORCING_VARIABLE, "").strip().lower() or usable[0]
    if chosen not in usable:
        raise FxError(
            f"{FORCING_VARIABLE} is {chosen!r}; on this processor choose from {', '.join(usable)}"
        )
    return chosen


class _Field(ctypes.Structure):
    _fields_ = (("name", c_char_p), ("data", c_void_p), ("bytes", c_size_t))


def _flatten(plan: Plan, prefix: str = "") -> Iterator[tuple[bytes, np.ndarray]]:
    for name, value in plan.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            array = value if isinstance(value, np.ndarray) else np.array(value, np.float64)
            yield (prefix + name).encode(), array


class Fields:
    """A plan as the library reads it."""

    def __init__(self, plan: Plan) -> None:
        self.arrays = dict(_flatten(plan))
        rows = [_Field(name, it.ctypes.data, it.nbytes) for name, it in self.arrays.items()]
        self._as_parameter_ = (_Field * (len(rows) + 1))(*rows)


class Handle:
    """A "chain", "transmitter" or "window" in C++, freed with this. It is for one thread."""

    def __init__(self, kind: str, *plans: Fields) -> None:
        self.plans, out_of_memory = plans, c_int()
        make, close = (getattr(library(), f"fx_{verb}_{kind}") for verb in ("open", "close"))
        address = make(instruction_set().encode(), *plans, ctypes.byref(out_of_memory))
        if out_of_memory:
            raise MemoryError
        if not address:
            raise FxError(f"the native engine is from another version; {_REMEDY}")
        self._as_parameter_ = c_void_p(address)
        # At exit a daemon thread may still be at work in it.
        weakref.finalize(self, close, address).atexit = False
