"""The page's conclusions change with its figures, and the kept page follows from its own tables."""

import math
import re
from pathlib import Path

import pytest

from fxmodel.analysis.studies import conclusions as said

PAGE = (Path(__file__).parents[3] / "docs/reproduce.md").read_text()
NEVER = (math.nan, math.nan)


def rows(header):
    """The cells of the page's first table that has this in its header."""
    lines = PAGE.split(header, 1)[1].split("\n\n")[0].splitlines()[2:]
    return [line.strip("| ").split(" | ") for line in lines]


def ends(cell):
    values = [float(value) for value in re.findall(r"[-+]?\d\.\d+", cell)]
    return NEVER if cell.startswith(("not met", "- ")) else (values[0], values[-1])


def test_the_kept_page_concludes_what_its_tables_show():
    blocks = {name: list(map(ends, cells)) for name, *cells in rows("| Es/N0 (dB) |")}
    floors = [name for name, needs in blocks.items() if said.has_floor(*needs[2:])]
    assert said.on_floors(floors, ["gray, full", "gray, partial"]) in PAGE
    apart, floor = ends(rows("| comparison |")[0][-1]), said.has_floor(*blocks["gray, partial"][:2])
    assert said.on_overtaking(apart, floor) in PAGE
    places = [[int(cell.split(":")[0]) for cell in row[1:]] for row in rows("| threshold |")]
    assert said.on_ranks(places) in PAGE


@pytest.mark.parametrize(
    ("high", "low", "floor"),
    [
        ((5.0, 5.0), (5.1, 5.1), False),
        ((5.0, 5.0), (5.6, 5.6), True),
        ((5.0, 5.2), (5.2, 5.6), False),
        ((5.0, 5.0), NEVER, True),
        (NEVER, NEVER, False),
    ],
)
def test_a_floor_is_a_slow_fall(high, low, floor):
    assert said.has_floor(high, low) == floor


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (said.on_floors([], ["a"]), "none. The chapter has one for a."),
        (said.on_floors(["a"], ["a"]), "a. So it is in the chapter."),
        (said.on_overtaking((-0.2, -0.1), True), "an error floor, and the coupled code is ahead"),
        (said.on_overtaking((0.1, 0.2), False), "no error floor, and the coupled code is still"),
        (said.on_overtaking((-0.1, 0.1), False), "cannot tell"),
        (said.on_overtaking(NEVER, False), "cannot tell"),
        (said.on_rates(0, {"a": 0.05}), "reason: none."),
        (said.on_rates(0, {"a": 0.05, "b": -0.3}), "reason: b."),
        (said.on_trellises(0.2, 0.0), "0.00: its clipped priors"),
        (said.on_trellises(0.2, 0.2), "detector's by 0.20."),
        (said.on_profiles([-0.003], 0.002, 0.1, 0.01), "covers the differences. The optimum is"),
        (said.on_profiles([-0.08], 0.002, 0.1, 0.2), "0.005 bit. The chapter's profiles need up"),
        (said.on_ranks([[1, 1], [1, 2], [3, 3]]), "in 1 of these 3"),
    ],
    ids=lambda value: value[:12],
)
def test_other_figures_give_other_words(text, words):
    assert words in " ".join(text.split())
