import contextlib
import random
import tracemalloc
import warnings

import numpy as np
import pytest
from capture.sending import TINY, send, words_of

from fxmodel.capture.array_files import read_bits, read_samples
from fxmodel.capture.capture import open_capture
from fxmodel.capture.decoding import decode, decode_positions
from fxmodel.capture.encoding import encode
from fxmodel.design.file import load_design
from fxmodel.errors import FxError
from fxmodel.formats import Format
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.link.rate import information_bits
from fxmodel.receiver.settings import tune


def samples_in(path):
    return np.concatenate(list(read_samples(path)))


@pytest.mark.parametrize("quadrant", range(4))
@pytest.mark.parametrize("amplitude", [1e-4, 1.0, 3000.0])
def test_any_quadrant_and_amplitude_decodes(quadrant, amplitude):
    bits, samples = send(TINY, 9)
    found = decode(TINY, samples * amplitude * 1j**quadrant)
    assert np.array_equal(found.bits, bits)
    assert found.failed == []
    assert found.amplitude == pytest.approx(amplitude, rel=0.03)


@pytest.mark.parametrize(
    ("modulation", "esn0_db"), [("bpsk", 2), ("qpsk", 5), ("8qam", 10), ("8psk", 11), ("16qam", 11)]
)
def test_noise_is_estimated_near_the_waterfall(modulation, esn0_db):
    design = load_design("sc-w7", {"link.modulation": modulation, "code.positions": 16})
    capture = open_capture(design, 7 * send(design, esn0_db, frames=1)[1])
    assert capture.channel.esn0_db == pytest.approx(esn0_db, abs=0.15)
    assert capture.amplitude == pytest.approx(7, rel=0.01)
    assert capture.warning is None


@pytest.mark.parametrize("bits_form", [".npy", ".txt", ".bin"])
@pytest.mark.parametrize("sample_form", [".npy", ".CSV", ".cf32"])
def test_files_go_round_trip(cli, tmp_path, bits_form, sample_form):
    bits, _ = send(TINY, 9, frames=3)
    source, symbols, out = (
        tmp_path / name for name in ("a" + bits_form, "s s" + sample_form, "b" + bits_form)
    )
    np.save(tmp_path / "a.npy", bits)
    np.savetxt(tmp_path / "a.txt", bits)
    np.packbits(bits).tofile(tmp_path / "a.bin")
    assert cli.json("encode", "tiny", source, "--out", symbols)["frames"] == 3
    report = cli.json("decode", "tiny", symbols, "--out", out, "--soft", tmp_path / "soft.npy")
    assert (report["bits"], report["failed"]) == (len(bits), [])
    read = {
        ".npy": np.load,
        ".txt": np.loadtxt,
        ".bin": lambda p: np.unpackbits(np.fromfile(p, "u1")),
    }
    assert np.array_equal(read[bits_form](out)[: len(bits)], bits)
    assert np.array_equal(np.load(tmp_path / "soft.npy") < 0, bits)


def test_quantized_samples_give_the_same_soft_values_as_their_floats():
    _, samples = send(TINY, 4)
    words = words_of(samples, 4)
    expected = decode(TINY, samples, esn0_db=4, amplitude=1).llrs
    most_negative = np.where(words == -15, -16, words).astype(np.int8)
    for given in (words, words.T, most_negative):
        assert np.array_equal(decode(TINY, given, esn0_db=4, quantized=True).llrs, expected)
    with pytest.warns(UserWarning, match="--quantized"):
        decode(TINY, words)


def test_soft_values_are_llrs_whatever_the_step():
    keys = {f"format.{word}_bits": 12 for word in ("sample", "prior", "detector", "message")}
    design = load_design("tiny-block", keys | {"format.step": 1 / 64, "format.offset": 32})
    _, samples = send(design, 2)
    fixed, floating = (decode(design, samples, model=m, esn0_db=2).llrs for m in ("fixed", "float"))
    assert np.abs(fixed - floating).mean() < 0.1 * np.abs(floating).mean()


@pytest.mark.parametrize("model", ["fixed", "float", "reference"])
def test_quantized_16qam_decodes_where_its_gain_is_capped(model):
    design = load_design("tiny", {"link.modulation": "16qam", "format.sample_bits": 6})
    bits, samples = send(design, 20)
    gain = tune(design, Channel(20.0)).gain
    words = Format(6).quantize(np.column_stack([samples.real, samples.imag]) * gain)
    assert np.array_equal(decode(design, words, model=model, esn0_db=20, quantized=True).bits, bits)


def test_the_positions_that_failed_are_reported(cli, tmp_path):
    _, samples = send(TINY, 12)
    size = build_link(TINY).symbols
    samples[11 * size :] = np.random.default_rng(2).permutation(samples[11 * size :])
    np.save(tmp_path / "s.npy", samples)
    failed = cli.json("decode", "tiny", tmp_path / "s.npy")["failed"]
    assert {"frame": 1, "position": 5} in failed
    assert all(each["frame"] == 1 and each["position"] >= 3 for each in failed)
    assert "1:5" in cli("decode", "tiny", tmp_path / "s.npy")[1]


def test_a_dropout_fails_and_neither_it_nor_a_glitch_spoils_the_rest():
    bits, samples = send(TINY, 9, frames=3)
    size = len(samples) // 3
    samples[5], samples[size : 2 * size] = 1000, 0
    found = decode(TINY, samples)
    assert found.failed == [(1, position) for position in range(TINY.positions)]
    assert found.esn0_db == pytest.approx(9, abs=0.5)
    assert np.array_equal(found.bits.reshape(3, -1)[::2], bits.reshape(3, -1)[::2])


def test_samples_off_the_constellation_are_warned_of():
    turned = send(TINY, 9)[1] * np.exp(1j * np.pi / 4)
    assert "carrier phase" in open_capture(TINY, turned).warning


@pytest.mark.parametrize("esn0_db", [None, 5.0])
def test_a_wrong_scale_is_warned_of_with_its_share(esn0_db):
    _, samples = send(TINY, 5)
    assert open_capture(TINY, samples, esn0_db, amplitude=1).warning is None
    assert open_capture(TINY, words_of(samples, 5), esn0_db, quantized=True).warning is None
    for factor, kind, level in ((16, "clipped", 15), (1 / 16, "zero", 0)):
        words = words_of(samples * np.float32(factor), 5)
        warning = open_capture(TINY, words, esn0_db, quantized=True).warning
        assert f"{np.mean(np.abs(words) == level):.1%} of the samples are {kind}" in warning
        assert f"are {kind}" in open_capture(TINY, samples * factor, esn0_db, amplitude=1).warning


@pytest.mark.parametrize(
    "text",
    [
        "0.5,-1.25\n-2,3e-1\n",
        "I,Q\r\n0.5, -1.25\r\n\r\n-2, 0.3",
        "Capture of 2024-01-02\n\nI;Q;\n0,5;-1,25;\n;;\n-2;0,3;\n",
        'sep=,\n"index","Q (V)","I (V)"\n"0","-1.25","0.5"\n"1","0.3","-2"\n',
        "# scope\n0.5\t\u22121.25\r-2\t.3 # last\r",
        "I,Q,note\nV,V,\n0.5,-1.25,first one\n-2,0.3,\n",
        "  0.5   -1.25\n -2 +0.3\n",
        "(0.5-1.25j)\n-2 + 0.3i\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_csv_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "s.csv").write_bytes(text.encode(encoding))
    assert samples_in(tmp_path / "s.csv").tolist() == [0.5 - 1.25j, -2 + 0.3j]


def test_bad_samples_are_named_and_leave_the_output_alone(cli, tmp_path):
    _, samples = send(TINY, 9)
    out = tmp_path / "out.txt"
    out.write_text("kept")
    spoiled = np.where(np.arange(len(samples)) == 700, np.nan, samples)
    for name, content, named in [
        ("nan.npy", spoiled, "sample 700"),
        ("late.npy", np.append(np.ones(70_000, complex), np.inf), "sample 70000"),
        ("short.npy", samples[:-1], "whole frames"),
        ("real.npy", samples.real, "I and Q"),
        ("zero.npy", 0 * samples, "zero"),
        ("cube.npy", np.ones((3, 3, 3)), "shape"),
        ("cut.npy", b"\x93NUMPY\x01", "save it again"),
        ("odd.bin", samples.tobytes() + b"12345", "8 bytes"),
        ("empty.bin", b"", "0 samples"),
        ("nan.csv", b"1,2\nNaN,2\n", "line 2"),
        ("gap.csv", b"1,2\n3,\n", "line 2"),
        ("word.csv", b"1,2\n3,x\n", "line 2"),
        ("cell.csv", b"I,Q\n#DIV/0!,2\n", "line 2"),
        ("three.csv", b"5,1,2\n3,4,1\n1,1,7\n2,5,3\n", "--pick"),
        ("sheet.xlsx", b"PK\3\4", ".csv"),
    ]:
        path = tmp_path / name
        path.write_bytes(content) if isinstance(content, bytes) else np.save(path, content)
        message = cli.error("decode", "tiny", path, "--out", out)
        assert name in message
        assert named in message
    assert "twice" in cli.error("decode", "tiny", out, "--out", out)
    assert out.read_text() == "kept"
    assert not list(tmp_path.glob(".*"))


def test_bad_bits_are_named(cli, tmp_path):
    for text, named in [("0 1 1", "3 bits"), ("0\n1\n2\n", "line 3"), ("0.5\n", "line 1")]:
        (tmp_path / "bits.txt").write_text(text)
        assert named in cli.error(
            "encode", "tiny", tmp_path / "bits.txt", "--out", tmp_path / "s.npy"
        )
    assert not (tmp_path / "s.npy").exists()


def test_only_zeros_count_as_the_padding_of_packed_bits(tmp_path):
    design, path = load_design("tiny", {"code.lift": 5}), tmp_path / "bits.bin"
    bits = np.ones(information_bits(design), np.uint8)
    assert len(bits) % 8
    np.packbits(bits).tofile(path)
    assert np.array_equal(encode(design, path), encode(design, bits))
    np.packbits(np.append(bits, 1)).tofile(path)
    with pytest.raises(FxError, match="whole frames"):
        encode(design, path)


def test_fuzzed_files_end_in_clear_errors(tmp_path):
    draw, (bits, samples) = random.Random(1), send(TINY, 9, frames=1)
    np.save(tmp_path / "s.npy", samples)
    np.savetxt(tmp_path / "s.csv", words_of(samples, 9), "%d", ",", header="I,Q", comments="")
    np.savetxt(tmp_path / "s.txt", bits, "%d")
    clean = {path: path.read_bytes() for path in sorted(tmp_path.iterdir())}
    pieces = [b"\0", b"\xff", b",", b";", b"\n", b"e999", b"j", b"(", b"'", b"-", b"O", b"9" * 400]
    opened = 0
    for _ in range(300):
        path = draw.choice(list(clean))
        at = draw.randrange(160)
        piece = draw.choice(pieces)
        path.write_bytes(
            clean[path][:at] + piece + clean[path][at + draw.choice([0, len(piece)]) :]
        )
        with (
            contextlib.suppress(FxError),
            warnings.catch_warnings(action="error", category=RuntimeWarning),
        ):
            list(read_bits(path)) if path.suffix == ".txt" else open_capture(TINY, path, esn0_db=9)
            opened += 1
    assert 0 < opened < 300


def test_decoding_streams_in_constant_memory(tmp_path):
    peaks = []
    for positions in (30, 120):
        design = load_design("sc-w4", {"code.positions": positions})
        send(design, 8, frames=1)[1].tofile(tmp_path / "s.bin")
        tracemalloc.start()
        capture = open_capture(design, tmp_path / "s.bin", esn0_db=8)
        assert sum(each.checks_held for each in decode_positions(capture)) == positions
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize("model", ["fixed", "float", "reference"])
@pytest.mark.parametrize(("name", "keys"), [("tiny-line", {}), ("sc-line", {"code.positions": 14})])
def test_the_line_rate_presets_go_round_trip(cli, tmp_path, name, keys, model):
    design = load_design(name, keys)
    bits, noisy = send(design, 9)
    chosen = name, *(f"--set={key}={value}" for key, value in keys.items())
    np.save(tmp_path / "bits.npy", bits)
    cli.json("encode", *chosen, tmp_path / "bits.npy", "--out", tmp_path / "s.bin")
    words = "--out", tmp_path / "out.npy", "--model", model
    report = cli.json("decode", *chosen, tmp_path / "s.bin", *words)
    assert (report["failed"], report["warning"]) == ([], None)
    assert np.array_equal(np.load(tmp_path / "out.npy"), bits)
    assert np.array_equal(decode(design, 3j * noisy, model=model, adapt=True).bits, bits)
