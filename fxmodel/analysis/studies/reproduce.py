"""The page that sets our figure beside each of the chapter's."""

from collections.abc import Callable, Mapping
from pathlib import Path

from fxmodel.analysis.studies import predicted, simulated
from fxmodel.analysis.studies.page import Page, paragraph
from fxmodel.files import write_text

DEFAULT_BITS = 10**7
SECTIONS: Mapping[str, Callable[[Page], list[str]]] = {
    "rates": predicted.rates,
    "trellises": predicted.trellises,
    "profiles": predicted.profiles,
    "blocks": simulated.block_codes,
    "wave": predicted.wave,
    "protographs": predicted.protographs,
    "coupled": simulated.coupled_codes,
    "schedules": simulated.schedules,
}


def write_page(page: Page, sections: Mapping[str, Callable[[Page], list[str]]] = SECTIONS) -> Path:
    parts = [
        "# The chapter's figures, reproduced",
        paragraph(
            """The chapter is Schmalen, ten Brink and Leven, *Advances in Detection and Error
            Correction for Coherent Optical Communications* (Wiley, DOI 10.1002/9781119078289,
            ch. 3). `make reproduce` writes this page; do not edit it. Our figures are printed as
            they come out, and [analysis.md](analysis.md) gives the methods."""
        ),
        paragraph(
            f"""Error rates are those of the `reference` receiver unless said otherwise, on
            information bits, at steps of 0.1 dB (0.4 dB above 6.2). A point takes up to
            {page.bits:,} bits, so an Es/N0 for BER 1e-6 rests on few errors and is good to about
            one step. A point without errors is drawn as a hollow triangle at its 95% bound, and an
            Es/N0 that lies next to one is given as a range."""
        ),
    ]
    for section in sections.values():
        parts += section(page)
    path = page.folder / "reproduce.md"
    write_text(path, "\n\n".join(parts) + "\n")
    return path
