"""A capture that would give wrong bits is corrected, or its fault is named."""

import re

import numpy as np
import pytest
from capture.sending import TINY, send, words_of

from fxmodel.capture.capture import open_capture
from fxmodel.capture.decoding import decode
from fxmodel.capture.encoding import encode
from fxmodel.design.file import load_design
from fxmodel.errors import FxError

BITS, Z = send(TINY, 11, frames=4)
NOISE = Z - encode(TINY, BITS)
IQ = np.column_stack([Z.real, Z.imag])


@pytest.fixture
def run(cli, tmp_path):
    """The report, and whether the bits are right."""

    def decode_file(samples, *flags, bits=BITS):
        np.save(tmp_path / "s.npy", samples)
        report = cli.json("decode", "tiny", tmp_path / "s.npy", "--out", tmp_path / "b.npy", *flags)
        return report, np.array_equal(np.load(tmp_path / "b.npy"), bits)

    return decode_file


@pytest.mark.parametrize(
    "samples",
    [
        np.round(IQ * 40 + 127.5).astype(np.uint8),
        np.round(IQ * 700 + 2048),
        np.round(IQ * 30 + 2048),
        Z + 0.4 - 0.2j,
        Z * np.exp(0.5j) - 3,
    ],
)
def test_an_offset_is_removed(run, samples):
    report, right = run(samples)
    assert right and "removed an offset" in report["warning"]
    assert report["esn0_db"] == pytest.approx(11, abs=0.3)


def test_bits_that_move_the_mean_are_no_offset(run):
    bits = np.where(np.arange(len(BITS)) < 2 * 968, 0, BITS)
    for offset in (0, 5):
        report, right = run(encode(TINY, bits) + NOISE + offset, bits=bits)
        assert right and ("offset" in report["warning"]) == bool(offset)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "16qam", "8qam", "8psk"])
def test_each_modulation_is_corrected_just_when_it_needs_it(modulation):
    design = load_design("tiny", {"link.modulation": modulation})
    for esn0_db in (8, 12, 20):
        bits, z = send(design, esn0_db)
        assert "removed" not in (open_capture(design, z).warning or "")
    with pytest.warns(UserWarning, match=r"offset.*\n.*phase"):
        assert np.array_equal(decode(design, z * np.exp(0.3j) + 2, model="float").bits, bits)


def test_words_outside_the_input_are_named():
    words = words_of(Z * np.float32(0.2), 11)
    for unsigned in (words + 16, words % 32, (words + 16) // 2, (words * 4 + 128).astype(np.uint8)):
        with pytest.raises(FxError, match="-16 to 15"):
            open_capture(TINY, unsigned, quantized=True)
    assert "-16 to 15" in open_capture(TINY, words * 3, quantized=True).warning


@pytest.mark.parametrize(
    "samples",
    [
        1 + NOISE,
        np.full(len(Z), 1 + 1j),
        np.exp(0.01j * np.arange(len(Z))) + NOISE,
        np.append(Z[:-660], 1 + 1j + NOISE[:660]),
        np.repeat(Z, 2),
        np.round(NOISE.view(np.float32).reshape(-1, 2) * 9 + 2048),
    ],
)
@pytest.mark.parametrize("flags", [(), ("--esn0", 11)])
def test_a_carrier_is_warned_of(run, samples, flags):
    assert "bare carrier" in run(samples, *flags)[0]["warning"]


@pytest.mark.parametrize("degrees", [20, -30, 45, 110])
@pytest.mark.parametrize("flags", [(), ("--esn0", 11)])
def test_a_fixed_phase_is_removed(run, degrees, flags):
    report, right = run(Z * np.exp(1j * np.radians(degrees)), *flags)
    found = float(re.search(r"carrier phase of (\S+)°", report["warning"])[1])
    assert right and abs((found - degrees + 45) % 90 - 45) < 1.5
    assert report["esn0_db"] == pytest.approx(11, abs=0.3)


def test_a_phase_that_is_given_is_kept(run):
    turned = Z * np.exp(1j * np.radians(20))
    assert run(turned, "--phase", 20)[0]["warning"] is None
    assert run(turned, "--phase", 0)[0]["esn0_db"] < 7


@pytest.mark.parametrize("samples", [IQ[:, ::-1], Z.conj(), Z.conj() * np.exp(0.4j) + 2])
def test_swapped_axes_are_named_with_their_flag(run, samples):
    assert "it decodes with --swap-iq" in run(samples)[0]["warning"]
    assert run(samples, "--swap-iq")[1]


def test_a_coherent_link_is_told_its_quadrant():
    design = load_design("tiny", {"link.mapping": "none", "link.gamma": 0})
    bits, z = send(design, 11)
    with pytest.warns(UserWarning, match="it decodes with --phase 270"):
        decode(design, -1j * z)
    assert np.array_equal(decode(design, -1j * z, phase_deg=270).bits, bits)


@pytest.mark.parametrize("start", [1, 137, 220])
def test_a_start_inside_a_frame_is_named_with_its_flag(run, cli, tmp_path, start):
    late = np.roll(Z, -start)
    assert "--skip" in run(late)[0]["warning"]
    report, right = run(late, "--skip", 660 - start, bits=BITS[968:])
    assert right and f"last {start} samples" in report["warning"]
    np.save(tmp_path / "s.npy", Z[start:])
    assert "--skip" in cli.error("decode", "tiny", tmp_path / "s.npy")


def test_other_causes_are_told_apart(run):
    assert "0.72° a symbol" in run(Z * np.exp(2j * np.pi * 0.002 * np.arange(len(Z))))[0]["warning"]
    assert "may be too low" in run(Z + 2 * NOISE[::-1])[0]["warning"]
    assert "differ in gain" in run(IQ * [1, 0.3])[0]["warning"]
    assert "link.mapping" in run(Z, "--set", "link.mapping=natural")[0]["warning"]


def test_a_code_that_loses_bits_is_refused(cli, tmp_path):
    path, files = tmp_path / "a.qc", (tmp_path / "s.npy", "--out", tmp_path / "out.npy")
    np.save(files[0], np.ones(30))
    for rows, sent in [
        ("-1 0 1 0 -1\n-1 2 4 0 0", "0 1 1 1 1"),  # in no check
        ("0 1 1 0 -1\n3 2 4 0 0", "0 0 1 1 1"),  # only ever together
    ]:
        path.write_text(f"5 2 5\n{rows}\n{sent}\n")
        for command in ("encode", "decode"):
            assert "no check can recover" in cli.error(command, path, *files)
    path.write_text("5 2 5\n-1 0 1 0 -1\n-1 2 4 0 0\n")
    assert "5 information bits are in no check" in cli("encode", path, *files)[2]
    path.write_text("5 2 5\n0 1 1 0 -1\n3 2 4 0 0\n0 1 1 1 1\n")
    assert cli("encode", path, *files)[::2] == (0, "")
    short = "--set", "code.positions=1", "--set", "code.protograph=[[1,1],[2,1],[0,1]]"
    assert "no information" in cli.error("decode", "tiny", *short, *files)


def test_a_code_with_even_checks_cannot_tell_the_sign(tmp_path):
    (tmp_path / "a.qc").write_text("4 2 31\n0 1 3 7\n0 5 9 20\n")
    design = load_design(tmp_path / "a.qc", {"link.modulation": "bpsk", "link.mapping": "none"})
    bits, z = send(design, 11)
    with pytest.warns(UserWarning, match="inverted bits pass every check"):
        found = decode(design, -z)
    assert found.failed == [] and np.array_equal(found.bits, 1 - bits)
    assert open_capture(design, -z, phase_deg=180).warning is None
    assert np.array_equal(decode(design, -z, phase_deg=180).bits, bits)
