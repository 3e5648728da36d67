"""The three arithmetics that the one receiver runs in, and the only places where they differ."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from fxmodel.design.spec import MODELS, Design
from fxmodel.design.values import unknown
from fxmodel.errors import FxError
from fxmodel.formats import rescale, round_away
from fxmodel.link.link import build_link
from fxmodel.receiver.widths import derive_widths

QUANTIZERS = ("sample", "prior", "detector", "message", "total")


def is_layered(design: Design, model: str) -> bool:
    schedule = design.receiver.schedule
    return model != "reference" if schedule == "auto" else schedule == "layered"


class Arithmetic(ABC):
    """What the receiver asks of its numbers."""

    dtype: type[np.number]
    certain: float  # the LLR of a known bit
    maximum: np.ufunc = np.maximum
    exact = False  # sum-product checks and an unsegmented trellis of whole metrics
    largest_margin: float = math.inf  # of a metric that is held as two LLRs

    def __init__(self, design: Design) -> None:
        self.format = design.format
        self.flooding = not is_layered(design, "reference" if self.exact else "float")
        self.pairs = design.pairs and not self.exact

    def margin(self, penalties: Sequence[float]) -> float:
        """The most by which a state can lead its neighbours across a step, for `pairs`."""
        return min(penalties[0], self.largest_margin)

    @abstractmethod
    def sample(self, scaled: np.ndarray) -> np.ndarray:
        """Samples, from received values times the gain."""

    @abstractmethod
    def prior(self, llrs: np.ndarray) -> np.ndarray:
        """What the detector takes from the checks."""

    @abstractmethod
    def detector(self, llrs: np.ndarray) -> np.ndarray:
        """What the checks take from the detector."""

    @abstractmethod
    def message(self, size: np.ndarray) -> np.ndarray:
        """A message's size, from the least size among the other edges."""

    @abstractmethod
    def total(self, llrs: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Totals [n, lane] of these `columns` [n], as they are stored."""


class Float(Arithmetic):
    """The hardware's algorithm without quantization. Values are LLRs."""

    dtype = np.float64
    certain = 100.0  # also the largest message

    def sample(self, scaled: np.ndarray) -> np.ndarray:
        return scaled.astype(self.dtype)

    def prior(self, llrs: np.ndarray) -> np.ndarray:
        return llrs

    def detector(self, llrs: np.ndarray) -> np.ndarray:
        return llrs * self.format.detector_scale

    def message(self, size: np.ndarray) -> np.ndarray:
        offset = self.format.offset * self.format.step
        return np.clip(size * self.format.scale - offset, 0, self.certain)

    def total(self, llrs: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return llrs


class Reference(Float):
    """The chapter's receiver: exact max*, sum-product and, unless told otherwise, flooding."""

    maximum = np.logaddexp
    exact = True
    certain = 30.0

    def detector(self, llrs: np.ndarray) -> np.ndarray:
        return llrs


class Fixed(Arithmetic):
    """The hardware. Values are whole LSBs. `seen` and `clipped` count them by quantizer."""

    dtype = np.int32
    certain = 1 << 20  # more than any scale and offset can bring into a word's range

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.widths = derive_widths(design)
        self.largest_margin = self.widths.metric.limit
        self.total_limits = self.widths.total_limits(build_link(design).code.variable_degrees)
        self.seen: Counter[str] = Counter()
        self.clipped: Counter[str] = Counter()

    def _clip(self, name: str, words: np.ndarray, limit: np.ndarray | int) -> np.ndarray:
        kept = np.minimum(np.maximum(words, -limit), limit)
        self.seen[name] += words.size
        self.clipped[name] += int(np.count_nonzero(kept != words))
        return kept

    def sample(self, scaled: np.ndarray) -> np.ndarray:
        words = round_away(np.clip(scaled, -self.certain, self.certain)).astype(self.dtype)
        return self._clip("sample", words, self.widths.sample.limit)

    def prior(self, llrs: np.ndarray) -> np.ndarray:
        return self._clip("prior", llrs, self.widths.prior.limit)

    def detector(self, llrs: np.ndarray) -> np.ndarray:
        scaled = rescale(llrs, self.format.detector_scale)
        return self._clip("detector", scaled, self.widths.detector.limit)

    def message(self, size: np.ndarray) -> np.ndarray:
        corrected = np.maximum(rescale(size, self.format.scale) - self.format.offset, 0)
        return self._clip("message", corrected, self.widths.message.limit)

    def total(self, llrs: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self._clip("total", llrs, self.total_limits[columns, None])


def check_model(design: Design, model: str) -> None:
    """Refuse a design that this arithmetic does not cover."""
    if model not in MODELS:
        raise unknown("model", model, MODELS)
    line = design.receiver.datapath == "line"
    if line and model != "reference" and design.receiver.schedule == "flooding":
        raise FxError(
            'receiver.datapath = "line" has a schedule of its own; remove receiver.schedule, '
            'or use --model reference or receiver.datapath = "serial"'
        )
    if model != "fixed":
        return
    modulation, mapping = design.link.modulation, design.link.mapping
    if modulation not in (("qpsk", "bpsk") if mapping == "none" else ("qpsk", "16qam")):
        raise FxError(
            f'link.modulation = "{modulation}" with link.mapping = "{mapping}" has no fixed-point '
            "form; use --model float or --model reference"
        )
    if design.receiver.schedule == "flooding":
        raise FxError(
            'receiver.schedule = "flooding" has no fixed-point form; '
            "remove it, or use --model float or --model reference"
        )


def build_arithmetic(design: Design, model: str) -> Arithmetic:
    check_model(design, model)
    kinds: dict[str, Callable[[Design], Arithmetic]]
    kinds = {"fixed": Fixed, "float": Float, "reference": Reference}
    return kinds[model](design)
