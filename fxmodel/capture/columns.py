"""Which of a file's columns, rows or variables are the samples: by their names and their values."""

import re
from dataclasses import dataclass, field

import numpy as np

from fxmodel.capture.forms import Arrays
from fxmodel.capture.raw import are_axes
from fxmodel.errors import FxError

_AXES = {"I": "i|re|real|in|inphase", "Q": "q|im|imag|imaginary|quad|quadrature"}
_POLAR = re.compile(r"\b(?<!in.)(phase|angle|arg|theta|phi|deg|rad)\b")
_MAX_CHANNELS = 16
_HEAD = 4096


def _words(name: str) -> str:
    return " ".join(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def axis_named(name: str) -> str | None:
    """ "I" or "Q" for such names as `Q (V)`, `rx_re` and `XI`."""
    words = re.sub(r"(?<=.) in\b(?! phase)", "", _words(name))  # as in `Q in volts`
    found = (a for a in _AXES if re.search(rf"\b([rt]x|[xyhv])?({_AXES[a]})[xyhv]?\b", words))
    return next(found, None)


def _counts(series: np.ndarray) -> bool:
    """Whether it is an index or a time, which may start again with each frame."""
    head = series.flat[:_HEAD]
    with np.errstate(all="ignore"):
        steps = np.diff(head.real.astype(float))
    rises, falls = np.sum(steps > 0), np.sum(steps < 0)
    steady = rises >= 8 + 8 * falls or (len(head) > 64 and rises > 1 and not falls)
    return bool(steady and not head.imag.any())


def _is_flag(series: np.ndarray) -> bool:
    """Whether it is a constant, or bits."""
    head = series.flat[:_HEAD]
    with np.errstate(all="ignore"):
        return bool((head == head[0]).all() or np.isin(head, (0, 1)).all())


@dataclass
class Chooser:
    source: str  # for messages
    frame: int  # samples
    one_axis: bool  # BPSK, for which one real series is enough
    pick: str | None
    notes: list[str] = field(default_factory=list)

    @property
    def _picked(self) -> list[str]:
        names = [name.strip().lower() for name in (self.pick or "").split(",")]
        return [name for name in names if name not in ("", "interleaved")]

    def _holds_frames(self, name: str, rows: np.ndarray) -> bool:
        """Whether the rows [row, time] follow each other, and are not channels side by side."""
        numbered = any(re.search(r"(^|:)(\d+|x|y)$", each) for each in self._picked)
        if rows.shape[1] != self.frame or _counts(rows[0]):
            return False
        if numbered and not re.search(r"(^|:)\d+(:|$)", name):
            return False
        if rows.dtype.kind == "c" or axis_named(name):
            return True
        return self.one_axis and not (len(rows) == 2 and are_axes(*rows[:, :_HEAD]))

    def series(self, name: str, array: np.ndarray) -> Arrays:
        """An array as series [time] or [frame, time]. Parts of it are named `name:1` and so on."""
        array = np.atleast_1d(np.squeeze(array))
        shape = array.shape
        if array.dtype.names:
            parts = {part: array[part] for part in array.dtype.names}
        elif array.dtype.kind not in "cfiu":
            return {}
        elif array.ndim == 1:
            return {name: array}
        elif array.ndim == 2:
            across = shape[1] != self.frame and (shape[0] == self.frame or shape[0] >= shape[1])
            rows = array.T if across else array
            if self._holds_frames(name, rows):
                return {name: rows}
            parts = {str(n + 1): row for n, row in enumerate(rows[: _MAX_CHANNELS + 1])}
        elif 2 not in shape:
            return {}
        elif array.dtype.kind == "c":
            parts = dict(zip("12", np.moveaxis(array, shape.index(2), 0), strict=True))
        else:
            parts = dict(zip("IQ", np.moveaxis(array, ~shape[::-1].index(2), 0), strict=True))
        if len(parts) > _MAX_CHANNELS and not array.dtype.names:
            return {}
        found = (self.series(f"{name}:{key}".lstrip(":"), part) for key, part in parts.items())
        return {key: series for each in found for key, series in each.items()}

    def _matching(self, wanted: str, names: list[str]) -> list[str]:
        """A whole name; or parts between colons, for which X and Y stand for 1 and 2."""
        for asked in (wanted, re.sub(r"\bx$", "1", re.sub(r"\by$", "2", wanted))):
            found = [name for name in names if name.lower() == asked]
            found = found or [name for name in names if f":{asked}:" in f":{name.lower()}:"]
            if found:
                return found
        found = [name for name in names if re.search(rf"\b{re.escape(wanted)}\b", name.lower())]
        if not found:
            listed = ", ".join(name or "one series" for name in names)
            raise FxError(f"{self.source}: has no {wanted!r}, but {listed}; correct --pick")
        return found

    def _by_content(self, series: Arrays) -> list[str]:
        """All that may be samples, after what is too short, counts, or is named otherwise."""
        names = [name for name in series if series[name].size >= self.frame] or list(series)
        names = [name for name in names if not _counts(series[name])]
        named = [[name for name in names if axis_named(name) == axis] for axis in _AXES]
        whole = [name for name in names if series[name].dtype.kind == "c"]
        if all(named):
            return list(dict.fromkeys([*named[0], *named[1], *whole]))
        live = [name for name in names if series[name].size and not _is_flag(series[name])]
        if whole:  # unless the real ones could make a signal too
            return whole if len({*live} - {*whole}) < 2 - self.one_axis else [*{*live, *whole}]
        if any(_POLAR.search(_words(name)) for name in names):
            raise FxError(f"{self.source}: {', '.join(names)} seem to be polar; save I and Q")
        names = live if len(live) >= 2 - self.one_axis else names
        if len(series) > 2:  # CH1 before CH2; two columns alone keep their order
            names.sort(key=lambda name: [int(n) for n in re.findall(r"[0-9]{1,9}", name)])
        # One name is enough to put the two in order.
        return sorted(names, key=lambda name: {"I": 0, None: 1, "Q": 2}[axis_named(name)])

    def choose(self, arrays: Arrays) -> Arrays:
        """One series, or I and then Q."""
        series = {k: v for each in arrays.items() for k, v in self.series(*each).items()}
        if not series:
            held = [f"{name} {it.dtype} of shape {it.shape}".strip() for name, it in arrays.items()]
            raise FxError(
                f"{self.source}: holds {', '.join(held[:8]) or 'no array'}; give samples of shape "
                f"(n,) or (frames, {self.frame}), complex or with an axis for I and Q"
            )
        picked = [self._matching(wanted, list(series)) for wanted in self._picked]
        names = [name for each in picked for name in each] or list(series)
        if len(names) != len(picked):
            names = self._by_content({name: series[name] for name in names})
        parts = [series[name] for name in names]
        real = all(part.dtype.kind != "c" and part.shape == parts[0].shape for part in parts)
        if not (len(names) == 1 or (len(set(names)) == len(names) == 2 and real)):
            listed = [name or "an index" for name in series if name in names] or list(series)
            among, example = ", ".join(listed[:_MAX_CHANNELS]), ",".join(listed[: 1 + real])
            raise FxError(
                f"{self.source}: cannot tell the samples among {among}; "
                f"name one complex series, or I and Q, as in --pick '{example}'"
            )
        if parts[0].shape == (2, self.frame) and not picked:
            self.notes.append("read as 2 frames; if they are polarisations, give --pick 1 or 2")
        if parts[0].shape == (self.frame, self.frame):
            self.notes.append("the array is square; each row was taken for a frame")
        return {name: series[name] for name in names}
