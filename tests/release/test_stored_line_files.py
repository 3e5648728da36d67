"""The files in v1-line/ have the keys that came with the line-rate receiver. Never edit them."""

import hashlib
import json
import tomllib
from pathlib import Path

import pytest

import fxmodel

FOLDER = Path(__file__).parent / "v1-line"


@pytest.mark.parametrize(
    ("name", "digest"), [("line.toml", "cd591d993c5c134d"), ("pairs.toml", "41b4023921b329cc")]
)
def test_a_design_file_keeps_every_key_and_gives_the_same_bits(cli, name, digest):
    shown = cli.json("show", FOLDER / name)["design"]
    for section, keys in tomllib.loads((FOLDER / name).read_text()).items():
        assert section == "version" or keys.items() <= shown[section].items()
    design = fxmodel.load_design(FOLDER / name)
    (point,) = fxmodel.measure_ber(design, [5.0], fxmodel.Stop(frames=20), jobs=1)
    assert point.failures
    assert hashlib.sha256(json.dumps(point.failures).encode()).hexdigest()[:16] == digest
