"""Vectors and RTL already handed out depend on these codes: a change here breaks them all."""

import hashlib

import numpy as np
import pytest

from fxmodel import rng
from fxmodel.codes.build import build_code
from fxmodel.codes.encoder import build_encoder
from fxmodel.design.file import load_design


@pytest.mark.parametrize(
    ("name", "digest", "codeword"),
    [
        ("sc-w7", "c989d33324b1f994", "49c5ac76805a693b"),
        ("block-gray", "30a53535a04625b2", "fdcf19d70abd038f"),
        ("block-natural", "759cbff2026c2776", "16130f585ce9e6ef"),
        ("block-capped", "c30a4f8b64e49057", "02635a72aa3de3e0"),
        ("tiny", "364a52757e3c6328", "8168edac6a2e3c52"),
        ("tiny-block", "82b12d80df2a43d0", "21e93094111430eb"),
    ],
)
def test_presets_keep_their_code_and_their_encoder(name, digest, codeword):
    code = build_code(load_design(name).code)
    # Not all ones: with even check degrees that is a codeword, wherever the parity lies.
    blocks = [rng.bits(key, code.columns, code.circulant) for key in range(3)]
    chain = np.array(list(build_encoder(code).encode(blocks, 3)))
    assert code.digest[:16] == digest
    assert hashlib.sha256(chain.tobytes()).hexdigest()[:16] == codeword
