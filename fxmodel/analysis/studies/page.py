"""Pieces of a generated Markdown page."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fxmodel.sweep.measure.runner import Runner


@dataclass(frozen=True)
class Page:
    """What each section of the page works with."""

    folder: Path
    runner: Runner
    bits: int  # at most, at each simulated point

    def image(self, name: str) -> Path:
        return self.folder / "img" / f"reproduce-{name}.svg"

    def link(self, name: str, description: str) -> str:
        return f"![{description}]({self.image(name).relative_to(self.folder).as_posix()})"


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 100, break_on_hyphens=False)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
