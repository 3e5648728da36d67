"""The chapter's printed figures, and our own for the same cases. Nothing is tuned to them."""

from dataclasses import dataclass
from functools import cache

from fxmodel.analysis.profiles import Profile, search_profile
from fxmodel.analysis.protographs import enumerate_protographs
from fxmodel.analysis.rates import coherent_esn0_db, required_esn0_db
from fxmodel.analysis.surface import Surface
from fxmodel.design.file import load_design
from fxmodel.design.spec import Design, LinkSpec
from fxmodel.link.channel import Channel

RATE, GAMMA, WAVE_ESN0_DB = 0.8, 0.2, 4.8


@dataclass(frozen=True)
class Figure:
    what: str
    printed: float
    ours: float
    digits: int = 2


@dataclass(frozen=True)
class Case:
    """One of the eight block codes."""

    mapping: str
    interleaver: str
    capped: bool

    def __str__(self) -> str:
        return f"{self.mapping}, {self.interleaver}" + ", capped" * self.capped

    @property
    def base(self) -> Design:
        changes = {"link.mapping": self.mapping, "link.interleaver": self.interleaver}
        return load_design("block-gray", changes)


_DEGREES, _CAPPED = (2, 3, 12), (0.198, 0.78, 0.022)
PRINTED_PROFILES = {
    Case("gray", "full", False): Profile(_DEGREES, (0.959, 0.002, 0.039), 12, 4.536),
    Case("gray", "partial", False): Profile(_DEGREES, (0.919, 0.002, 0.079), 14, 4.43),
    Case("natural", "full", False): Profile(_DEGREES, (0.979, 0.002, 0.019), 11, 4.905),
    Case("natural", "partial", False): Profile(_DEGREES, (0.959, 0.002, 0.039), 12, 4.839),
    Case("gray", "full", True): Profile(_DEGREES, _CAPPED, 15, 4.946),
    Case("gray", "partial", True): Profile(_DEGREES, _CAPPED, 15, 4.907),
    Case("natural", "full", True): Profile(_DEGREES, _CAPPED, 15, 5.382),
    Case("natural", "partial", True): Profile(_DEGREES, _CAPPED, 15, 5.33),
}


@cache
def our_profile(case: Case, seed: int = 1) -> Profile:
    return search_profile(Surface(case.base, seed=seed), RATE, max(_DEGREES), case.capped)


def wave_design() -> Design:
    changes = {"code.protograph": [[1] * 5] * 3, "code.positions": 50, "link.gamma": GAMMA}
    return load_design("sc-w7", changes)


def _loss_db(link: LinkSpec, bits: float, iterative: bool) -> float:
    needed = required_esn0_db(link, bits, iterative)
    assert needed is not None  # all of the chapter's links reach these rates
    return needed - coherent_esn0_db(link.modulation, bits)


def single_figures() -> dict[str, Figure]:
    """Losses are in dB against coherent QPSK."""
    gray, natural, slips = LinkSpec(), LinkSpec(mapping="natural"), LinkSpec(gamma=GAMMA)
    slip_probability = Channel.of(slips, WAVE_ESN0_DB).slip_probability
    return {
        "slip_probability": Figure("P_slip at γ = 0.2 and 4.8 dB", 0.0082, slip_probability, 4),
        "protographs": Figure("protographs", 1837, len(enumerate_protographs()), 0),
        "gray": Figure("loss at 1.6 bit, Gray, iterative", 0, _loss_db(gray, 1.6, True)),
        "natural": Figure("loss at 1.6 bit, natural, iterative", 0, _loss_db(natural, 1.6, True)),
        "gray_separate": Figure("loss at 1.6 bit, Gray, separate", 1.5, _loss_db(gray, 1.6, False)),
        "natural_separate": Figure(
            "loss at 1.6 bit, natural, separate", 2.5, _loss_db(natural, 1.6, False)
        ),
        "slips": Figure("loss at 1.5 bit, γ = 0.2, iterative", 0.7, _loss_db(slips, 1.5, True)),
    }
