"""A line-rate vector set and a budget, as a user of version 1 keeps them. Never edit them."""

import json
import shutil
from pathlib import Path

import pytest

import fxmodel


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "v1-line", tmp_path / "v1-line"))


def test_a_vector_set_opens_and_is_what_its_design_still_gives():
    design = fxmodel.load_design("line.toml")
    made = fxmodel.write_frame_vectors(design, "made", 6.0, frame=3, seed=2)
    for stored in (fxmodel.read_vectors("frame-3"), fxmodel.read_vectors("frame-3", design)):
        assert stored.frames == made.frames
        for path in Path("frame-3").glob("*.hex"):
            for field, values in stored.table(path.stem).items():
                assert values.tolist() == made.table(path.stem)[field].tolist(), (path, field)


def test_the_same_command_takes_up_a_budget_and_loses_no_result(cli):
    """The journal has only its first lines. If an estimate changes, the old one must stay."""
    stored = json.loads(Path("budget/budget.json").read_text())
    request = "--target-ber", "1e-3", "--outer", "none", "--effort", "0.01", "--jobs", 1
    found = cli.json("budget", "line.toml", *request, "--out", "budget")
    assert stored.keys() <= found.keys()
    assert stored in [json.loads(path.read_text()) for path in Path("budget").rglob("budget.json")]
