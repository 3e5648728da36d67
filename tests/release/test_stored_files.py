"""The files in v1/ are as a user of format version 1 keeps them. Never edit or remake them."""

import csv
import hashlib
import json
import shlex
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

import fxmodel
from fxmodel.link.link import build_link
from fxmodel.link.transmitter import random_codeword
from fxmodel.sweep.sweep_file import load_sweep


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "v1", tmp_path / "v1"))


def assert_holds(found, stored, where=""):
    """All that was stored is in what was found, which may have more keys and a later version."""
    if isinstance(stored, dict):
        for key in stored.keys() - {"version"}:
            assert key in found, f"{where}.{key}"
            assert_holds(found[key], stored[key], f"{where}.{key}")
    elif isinstance(stored, list):
        assert len(found) == len(stored), where
        for index, pair in enumerate(zip(found, stored, strict=True)):
            assert_holds(*pair, f"{where}[{index}]")
    else:
        assert found == (pytest.approx(stored) if isinstance(stored, float) else stored), where


def toml(name):
    return tomllib.loads(Path(name).read_text())


@pytest.mark.parametrize("name", ["coupled.toml", "profile.toml"])
def test_a_design_file_keeps_every_key(cli, name):
    assert_holds(cli.json("show", name)["design"], toml(name))


@pytest.mark.parametrize(
    ("name", "esn0_db", "digest"),
    [
        ("coupled.toml", 11, "1e7be684fc5dca38"),
        ("profile.toml", 4, "754ca43708050931"),
        ("file.toml", 4, "fbf6055482523226"),
        ("punctured.qc", 4, "fbf6055482523226"),
        ("hamming.alist", 1, "4b95c45512de9818"),
    ],
)
def test_a_design_or_code_file_gives_the_same_bits(name, esn0_db, digest):
    vectors = fxmodel.write_frame_vectors(fxmodel.load_design(name), "made", esn0_db, frame=0)
    totals = vectors.table("receiver_expected")["total"].tolist()
    assert hashlib.sha256(json.dumps(totals).encode()).hexdigest()[:16] == digest


def test_a_sweep_file_keeps_every_key():
    stored = toml("search.toml")
    stored["design"] = str(Path("profile.toml").absolute())
    stored["set"] = {"format.step": stored["set"]["format"]["step"]}
    stored["vary"]["link.mapping"] = stored["vary"].pop("link")["mapping"]
    assert_holds(vars(load_sweep("search.toml")), stored)


def test_a_vector_set_opens_alone_and_for_its_design():
    design = fxmodel.read_vectors("frame-3").design
    made = fxmodel.write_frame_vectors(design, "made", 6.0, frame=3, seed=2)
    for named in (design, fxmodel.load_design("file.toml")):
        stored = fxmodel.read_vectors("frame-3", named)
        assert stored.frames == made.frames
        for path in Path("frame-3").glob("*.hex"):
            for field, values in stored.table(path.stem).items():
                assert values.tolist() == made.table(path.stem)[field].tolist(), (path, field)
    manifest = json.loads(Path("frame-3/manifest.json").read_text())
    assert manifest.keys() <= made.manifest.keys()
    assert_holds(made.manifest, {key: manifest[key] for key in ("shape", "frames", "code_digest")})


def results():
    def cell(text):
        try:
            return json.loads(text)
        except ValueError:
            return text

    found = json.loads(Path("grid/results.json").read_text())
    for name in ("points.csv", "variants.csv"):
        rows = csv.DictReader(Path("grid", name).read_text().splitlines())
        found[name] = [{key: cell(text) for key, text in row.items()} for row in rows]
    return found


@pytest.mark.parametrize("finished", [True, False])
def test_the_same_command_takes_up_a_sweep_folder_and_loses_no_result(cli, finished):
    stored, journal = results(), Path("grid/journal.jsonl")
    if not finished:
        begun = journal.read_bytes()[:1000]
        for path in Path("grid").iterdir():
            path.unlink()
        journal.write_bytes(begun)
    cli.json("sweep", "grid.toml", "--out", "grid", "--jobs", 1)
    assert_holds(results(), stored)


def test_a_failed_frame_of_stored_results_replays(cli):
    for variant in results()["variants"]:
        failure = variant["points"][0]["failures"][0]
        vectors = fxmodel.read_vectors(cli.json(*shlex.split(failure["replay"])[1:])["folder"])
        link = build_link(vectors.design)
        sent = np.array(list(random_codeword(link, 6, seed=2, frame=failure["frame"])))
        wrong = vectors.table("receiver_expected")["decision"].reshape(sent.shape) != sent
        information = [fxmodel.build_encoder(link.code).information(t, 6) for t in range(6)]
        assert wrong[np.array(information)].sum() == failure["bit_errors"] > 0
