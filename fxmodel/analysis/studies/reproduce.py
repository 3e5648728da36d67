"""The page that sets our figure beside each of the chapter's."""

from collections.abc import Iterable
from pathlib import Path
from pkgutil import resolve_name

from fxmodel.analysis.studies.page import Page, paragraph
from fxmodel.files import write_text

DEFAULT_BITS = 10**7
# Each section's function is named, not imported, since `--help` lists them and they draw plots.
SECTIONS = {
    "rates": "predicted.rates",
    "trellises": "predicted.trellises",
    "profiles": "predicted.profiles",
    "blocks": "simulated.block_codes",
    "wave": "predicted.wave",
    "protographs": "predicted.protographs",
    "coupled": "simulated.coupled_codes",
    "schedules": "simulated.schedules",
}


def write_page(page: Page, sections: Iterable[str] = SECTIONS) -> Path:
    parts = [
        "# The chapter's figures, reproduced",
        paragraph(
            """Our figures beside [the chapter](chapter.md)'s, by the methods of
            [analysis](analysis.md). `make reproduce` writes this page; do not edit it."""
        ),
        paragraph(
            f"""Error rates are on information bits, with the `reference` receiver, at steps of
            0.1 dB (0.4 dB above 6.2). A point takes up to {page.bits:,} bits, so an Es/N0 for BER
            1e-6 is good to about one step. A point without errors is drawn as a hollow triangle at
            its 95% bound, and an Es/N0 next to one is given as a range."""
        ),
    ]
    for section in sections:
        parts += resolve_name(f"{__package__}.{SECTIONS[section]}")(page)
    path = page.folder / "reproduce.md"
    write_text(path, "\n\n".join(parts) + "\n")
    return path
