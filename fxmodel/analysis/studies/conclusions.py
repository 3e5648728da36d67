"""What the reproduction page concludes from its figures. Each function words one paragraph."""

import math
from collections.abc import Mapping, Sequence

from fxmodel.analysis.studies.page import paragraph

APART_DB = 0.1  # a loss further than this from the chapter's is called out
FLAT_DB = 0.05
FLOOR_DB = 0.3  # a waterfall takes about 0.1 dB from BER 1e-4 to 1e-6

Range = Sequence[float]  # the ends between which an Es/N0 lies; NaN if the target was not met


def _listed(names: Sequence[str]) -> str:
    return "; ".join(names) or "none"


def on_rates(gap_bits: float, differences_db: Mapping[str, float]) -> str:
    apart = [name for name, difference in differences_db.items() if abs(difference) > APART_DB]
    return paragraph(
        f"""Without slips the iterative rate must equal coherent QPSK's, which is known by
        quadrature; from 0 to 8 dB they differ by at most {gap_bits:.4f} bit. The tests confirm our
        separate loss of the natural mapping by quadrature too. More than {APART_DB} dB from the
        chapter, for no known reason: {_listed(apart)}."""
    )


def on_trellises(exact_fall: float, fixed_fall: float) -> str:
    """The arguments are the most that a curve of the plain trellis falls from its peak."""
    reason = ": its clipped priors keep that way open" if fixed_fall < exact_fall / 2 else ""
    return paragraph(
        f"""With sure priors the plain trellis cannot blame a slip on a wrong step. Its exact curves
        fall by up to {exact_fall:.2f} bit, and the fixed-point detector's by
        {fixed_fall:.2f}{reason}."""
    )


def on_profiles(
    offsets_db: Sequence[float], scatter_db: float, slope: float, excess_db: float
) -> str:
    """`slope` is the detector's in bits a dB; `excess_db`, the most that a printed profile needs
    beyond ours."""
    if max(map(abs, offsets_db)) <= 2 * scatter_db:
        offset = "which covers the differences"
    else:
        offset = f"""too little to explain the differences. The chapter prints neither its detector
            curves nor their fit, so we cannot trace them; 0.05 dB moves a curve by only
            {0.05 * slope:.3f} bit"""
    flat = (
        f"The optimum is flat: the chapter's profiles need less than {FLAT_DB} dB more than ours."
        if excess_db < FLAT_DB
        else f"The chapter's profiles need up to {excess_db:.2f} dB more than ours."
    )
    seeds = f"Another seed moves our thresholds by at most {scatter_db:.3f} dB"
    return paragraph(f"{seeds}, {offset}. {flat}")


def on_ranks(places: Sequence[Sequence[int]]) -> str:
    """`places` has the chapter's protograph's rank in each cell of the table."""
    first = sum(set(row) == {1} for row in places)
    return paragraph(
        f"""It ranks first under both receivers in {first} of these {len(places)} rows. The
        [simulated contest](analysis.md#protographs) goes on from here."""
    )


def has_floor(high: Range, low: Range) -> bool:
    """From the Es/N0 for BER 1e-4 and for 1e-6. A code that meets neither shows no floor."""
    return not math.isnan(high[1]) and not low[0] - high[1] <= FLOOR_DB


def on_floors(ours: Sequence[str], printed: Sequence[str]) -> str:
    same = set(ours) == set(printed)
    chapter = "So it is in the chapter" if same else f"The chapter has one for {_listed(printed)}"
    return paragraph(
        f"""With slips, these have an error floor (over {FLOOR_DB} dB from BER 1e-4 to 1e-6):
        {_listed(ours)}. {chapter}. It also sees a far lower floor with the natural mapping, out of
        reach here. A floor depends on the lifting, and ours are not the chapter's."""
    )


def on_overtaking(apart_db: Range, block_floor: bool) -> str:
    """`apart_db` is what the coupled code needs beyond the block code, for BER 1e-6."""
    if apart_db[1] < 0:
        verdict = "the coupled code is ahead at 1e-6, as in the chapter"
    elif apart_db[0] > 0:
        verdict = "the coupled code is still behind at 1e-6, unlike in the chapter"
    else:
        verdict = "these points cannot tell which code is ahead at 1e-6"
    floor = "an" if block_floor else "no"
    return paragraph(f"Without slips our block code shows {floor} error floor, and {verdict}.")
