"""Vectors and RTL already handed out depend on these codes: a change here breaks them all."""

import hashlib

import numpy as np
import pytest

from fxmodel.codes.build import build_code
from fxmodel.codes.encoder import build_encoder
from fxmodel.design_file import load_design


@pytest.mark.parametrize(
    ("name", "digest", "codeword"),
    [
        ("sc-w7", "c989d33324b1f994", "336795099f3f2484"),
        ("block-gray", "30a53535a04625b2", "c994f0d10d77de0b"),
        ("block-natural", "759cbff2026c2776", "c994f0d10d77de0b"),
        ("block-capped", "c30a4f8b64e49057", "b1ce6edbbf6ae89f"),
        ("tiny", "364a52757e3c6328", "9bdcaf2a6df81998"),
        ("tiny-block", "82b12d80df2a43d0", "3acc01d4fd316a7c"),
    ],
)
def test_presets_keep_their_code_and_their_encoder(name, digest, codeword):
    code = build_code(load_design(name).code)
    ones = np.ones((3, code.columns, code.circulant), np.uint8)
    chain = np.array(list(build_encoder(code).encode(ones, 3)))
    assert code.digest[:16] == digest
    assert hashlib.sha256(chain.tobytes()).hexdigest()[:16] == codeword
