"""Files as labs save them. The right result is always the bits that were sent."""

import io
import json
import re

import numpy as np
import pytest
import scipy.io
import scipy.io.wavfile
import sigmf
from capture.sending import TINY, send

from fxmodel.capture.array_files import read_samples
from fxmodel.capture.decoding import decode
from fxmodel.capture.encoding import encode
from fxmodel.design.file import load_design
from fxmodel.errors import FxError

BITS, Z = send(TINY, 11, frames=4)
IQ = np.column_stack([Z.real, Z.imag])
OTHER = Z[::-1].copy()  # decodes to nothing
TIME = np.arange(len(Z)) / 32e9 - 1e-8
FRAMES = Z.reshape(4, -1)
BPSK = load_design("tiny", {"link.modulation": "bpsk", "link.mapping": "none", "link.gamma": 0})


def codes(dtype, scale, middle=0.0, values=IQ):
    limits = np.iinfo(dtype)
    return np.clip(np.round(values * scale + middle), limits.min, limits.max).astype(dtype)


def text(line, head="", tail="", joint="\n"):
    fields = zip(Z.real, Z.imag, TIME, OTHER.real, OTHER.imag, strict=True)
    rows = (line.format(i=i, q=q, t=t, u=u, v=v, n=n) for n, (i, q, t, u, v) in enumerate(fields))
    return head + joint.join(rows) + "\n" + tail


def table(array, **options):
    np.savetxt(out := io.StringIO(), array, **options)
    return out.getvalue()


def save(path, content):
    """Bytes or text as they are; an array as .npy; named arrays as .mat or .npz."""
    with path.open("wb") as file:
        if isinstance(content, dict) and path.suffix == ".mat":
            scipy.io.savemat(file, content, do_compression=True)
        elif isinstance(content, dict):
            np.savez_compressed(file, **content)
        elif isinstance(content, np.ndarray):
            np.save(file, content)
        else:
            file.write(content.encode() if isinstance(content, str) else content)
    return path


def decoded(cli, path, *flags):
    out = path.with_name("out.npy")
    report = cli.json("decode", "tiny", path, "--out", out, *flags)
    assert np.array_equal(np.load(out), BITS)
    assert report["failed"] == []
    assert report["esn0_db"] == pytest.approx(11, abs=0.4)
    return report["warning"]


PLAIN = {
    "text.dat": text("{i} {q}"),
    "text.bin": text("{i},{q}").encode("utf-16"),
    "no ending": text("{i},{q}"),
    "raw.csv": Z.tobytes(),
    "numpy.bin": Z,
    "a.sc16": codes("<i2", 2000).tobytes(),
    "a.CS16": codes("<i2", 15000).tobytes(),
    "a.cs8": codes("i1", 60).tobytes(),
    "a.fc64": Z.astype(complex).tobytes(),
    "frames.npy": FRAMES,
    "frames in columns.npy": FRAMES.T.copy(),
    "frames of pairs.npy": IQ.reshape(4, -1, 2),
    "planes.npy": IQ.T.reshape(2, 4, -1),
    "time.npy": np.column_stack([TIME, IQ]),
    "fields.npy": np.rec.fromarrays([Z.imag, Z.real], names="im,re"),
    "one.npz": {"rx": Z, "fs": 32e9, "bits": BITS, "about": np.array({"a": 1})},
    "two.npz": {"t": TIME, "Q": Z.imag, "I": Z.real},
    "one.mat": {"rx": Z, "fs": 32e9, "name": "run 5", "t": TIME},
    "struct.mat": {"scope": {"rate": 1.0, "rxQ": FRAMES.imag.T, "rxI": FRAMES.real.T}},
    "date.csv": text("{i},{q}", "2024-03-05\n05/03/2024 12:30:01\n"),
    "count.csv": text("{i},{q}", "N,2640\n"),
    "shape.csv": text("{q},{i}", "2640,2\nQ,I\n"),
    "length.txt": text("{i} {q}", "2640\n"),
    "matlab.txt": text("  {i:.7e}  {q:.7e} % ok", "% saved 2024\n%1 2\n"),
    "savetxt.txt": table(IQ[:, ::-1], header="imag real"),
    "savetxt complex.txt": table(Z),
    "c++.txt": text("({i},{q})"),
    "octave.mat": text(" ({i}, {q})", "# Created by Octave\n# name: z\n# rows: 2640\n"),
    "row.csv": text("{i}{q:+}i", joint=","),
    "spaced row.txt": text("{i:.4f} + {q:.4f}i", "z =\n", joint="   ").replace("+ -", "- "),
    "list.txt": str(Z.tolist()),
    "engineer.txt": text("{i}+j{q}").replace("+j-", "-j"),
    "two rows.csv": table(IQ.T, delimiter=","),
    "frames.csv": table(FRAMES, delimiter=","),
    "frames in columns.csv": table(FRAMES.T, delimiter=","),
    "index.csv": text("{n},{i},{q}"),
    "frame number.csv": table(np.column_stack([*np.divmod(np.arange(2640), 660), IQ])),
    "a.json": json.dumps(IQ.tolist()).replace("],", "],\n").replace("]]", "]\n]"),
    "index last.csv": text("{i},{q},{n}"),
    "index called i.csv": text("{n},{q},{i}", "i,im,re\n"),
    "index and complex.csv": text("{n},{i}{q:+}j"),
    "pandas.csv": text("{n},{i},{q}", ",0,1\n"),
    "pandas bare.csv": text("{i},{q}", "0,1\n"),
    "r.txt": text('"{n}" {q} {i}', '"Q" "I"\n'),
    "scope.csv": text("{t:.3e},{i},{q}", "Model,X\nRecord Length,2640\nTime,CH1,CH2\ns,V,V\n"),
    "channels turned.csv": text("{q},{i},{t}", "CH2,CH1,Time\n"),
    "rigol.csv": text("{n},{i},{q},", "X,CH1,CH2,Start,Increment,\nSequence,V,V,-1e-8,3e-11\n"),
    "keysight.csv": text("{t:+E},{i:+E},{q:+E}", "x-axis,1,2\nsecond,Volt,Volt\n"),
    "tek.csv": "Record Length,2640" + text(",,{t},{i},{q}", joint="\n,"),
    "stamps.csv": text("2024-03-05 12:00:00,7,{i},{q}", "when,run,a,b\n", "End of data\n"),
    "extra.csv": text("{u},{q},nan,{i}", "EVM,Quadrature,SNR,In-phase\n"),
    "decimal commas.txt": text("{i:.4f} {q:.4f}").replace(".", ","),
    "quoted commas.csv": text('"{i}";"{q}"').replace(".", ",").replace(";", ","),
}


@pytest.mark.parametrize("name", PLAIN)
def test_a_plain_form_decodes_without_a_word(cli, tmp_path, name):
    assert decoded(cli, save(tmp_path / name, PLAIN[name])) is None


@pytest.mark.parametrize(
    ("values", "name"),
    [
        (codes("<i2", 2000), "int16"),
        (codes("<i2", 12000), "int16"),
        (codes("<i2", 30) << 4, "int16"),
        (codes(">i2", 2000), "int16_be"),
        (codes("i1", 40), "int8"),
        (codes("<i4", 1e6), "int32"),
        (codes("u1", 40, 127.5), "uint8"),
        (codes("<u2", 6000, 32768), "uint16"),
        (codes("<u2", 700, 2048), "int16"),
        (Z.astype(complex), "complex128"),
        (np.round(IQ * 900.0).astype(float), "complex128"),
        (Z.astype(">c8"), "complex64_be"),
    ],
)
def test_a_raw_type_is_told_from_the_content_or_by_its_flag(cli, tmp_path, values, name):
    path = save(tmp_path / "s.cf32", values.tobytes())
    assert f"read as {name}," in decoded(cli, path)
    assert "read as" not in (decoded(cli, path, "--sample-type", name) or "")


def test_a_raw_type_in_doubt_is_asked_for(cli, tmp_path):
    path = save(tmp_path / "s.bin", codes("u1", 75, 127.5).tobytes())
    assert re.search("int8 or uint8.*--sample-type", cli.error("decode", "tiny", path))
    assert "complex128" in cli.error("decode", "tiny", path, "--sample-type", "double")
    assert "leave out" in cli.error("decode", "tiny", save(path, Z), "--sample-type", "int8")


@pytest.mark.filterwarnings("ignore:.*read as")
@pytest.mark.parametrize("esn0_db", [6, 60])
def test_bpsk_may_be_real_or_complex(tmp_path, esn0_db):
    bits, z = send(BPSK, esn0_db)
    for content in [
        z.tobytes(),
        z.real.tobytes(),
        z.real.astype(float).tobytes(),
        z.real.astype(np.complex64).tobytes(),
        codes("i1", 30, values=z.real).tobytes(),
        z.real.reshape(2, -1),
        np.array([z.real, z.imag]),
        table(np.column_stack([np.arange(len(z)), z.real]), delimiter=","),
        table(np.column_stack([np.resize(bits, len(z)), z.real]), header="sent got", comments=""),
    ]:
        assert np.array_equal(decode(BPSK, save(tmp_path / "s.dat", content)).bits, bits)
    with pytest.warns(UserWarning, match="BPSK uses only I"):
        decode(BPSK, np.column_stack([z.real, z.real[::-1]]))


@pytest.mark.parametrize(
    ("name", "content", "pick"),
    [
        ("rows.npy", np.array([OTHER, Z]), "2"),
        ("columns.npy", np.column_stack([OTHER, Z]), "Y"),
        ("cube.npy", np.array([OTHER.reshape(4, -1), FRAMES]), "2"),
        ("pairs.npy", np.array([IQ[::-1], IQ]), "2"),
        ("four.npy", np.column_stack([IQ[::-1], IQ]), "3,4"),
        ("turns.npy", IQ.ravel(), "interleaved"),
        ("both.npz", {"tx": OTHER, "rx": Z}, "rx"),
        ("mixed.npz", {"tx": OTHER, "rx": IQ}, "rx"),
        ("both.mat", {"tx": OTHER, "rx": np.array([Z, OTHER])}, "rx:1"),
        ("scope.csv", text("{t},{u},{v},{i},{q}", "Time,CH1,CH2,CH3 (V),CH4 (V)\n"), "ch3,CH4"),
        ("dual.csv", text("{u},{v},{i},{q}", "XI,XQ,YI,YQ\n"), "YI,YQ"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_one_of_several_signals_has_to_be_picked(cli, tmp_path, name, content, pick):
    path = save(tmp_path / name, content)
    assert "--pick" in cli.error("decode", "tiny", path)
    assert "has no 'z'" in cli.error("decode", "tiny", path, "--pick", "z")
    assert decoded(cli, path, "--pick", pick) is None


def test_two_frames_might_be_two_polarisations():
    with pytest.warns(UserWarning, match="polarisations, give --pick"):
        assert np.array_equal(decode(TINY, FRAMES[:2]).bits, BITS[: len(BITS) // 2])
    assert np.array_equal(decode(TINY, FRAMES[:2], pick="2").bits, BITS.reshape(4, -1)[1])


@pytest.mark.parametrize(("kind", "values"), [("cf32_le", Z), ("ci16_be", codes(">i2", 900))])
def test_sigmf_recordings(cli, tmp_path, kind, values):
    data = save(tmp_path / "r.sigmf-data", values.tobytes())
    assert ".sigmf-meta" in cli.error("decode", "tiny", data)
    assert decoded(cli, data, "--sample-type", kind) is None
    recording = sigmf.SigMFFile(data_file=data, global_info={"core:datatype": kind})
    recording.add_capture(0)
    for name in ("r.sigmf-meta", "packed.sigmf", "small.sigmf.gz"):
        recording.tofile(tmp_path / name)
        assert decoded(cli, tmp_path / name) is None
    assert decoded(cli, data) is None
    save(data, np.stack([values[::-1], values], axis=1, dtype=values.dtype).tobytes())
    assert "hash" in cli.error("decode", "tiny", data)
    about = {"core:datatype": kind, "core:num_channels": 2}
    save(
        tmp_path / "r.sigmf-meta", json.dumps({"global": about, "captures": [], "annotations": []})
    )
    assert "--pick" in cli.error("decode", "tiny", data)
    assert decoded(cli, data, "--pick", "2") is None


def test_wav_and_matlab_4(cli, tmp_path):
    scipy.io.wavfile.write(tmp_path / "s.wav", 48000, codes("<i2", 5000))
    scipy.io.savemat(tmp_path / "s.mat", {"z": Z}, format="4")
    assert decoded(cli, tmp_path / "s.wav") is decoded(cli, tmp_path / "s.mat") is None


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n", "-v7"),
        (b"MATLAB 5.0 MAT-file".ljust(200, b"\1"), "save it again"),
        (b"\x1f\x8b\x08\0" + bytes(99), "unpack"),
        (table(np.c_[abs(Z), np.angle(Z)], header="Mag Phase", comments=""), "polar"),
        (text("{i},{q}", "I,Q\n").replace("\n-", "\noops-", 1), r"line \d"),
        (text("{i},{q}", tail="1,2,3\n"), "line 2641"),
        (text("{t},{i},{q}", "t,a,b\n").replace("\n", "\nabout ", 1), "line 2"),
        ('I,Q\n"1,261",-695\n407,"-1,020"\n', "thousands"),
        (Z.reshape(24, -1), r"shape \(24, 110\)"),
    ],
    ids=range(9),
)
def test_what_cannot_be_read_is_named(cli, tmp_path, content, named):
    assert re.search(named, cli.error("decode", "tiny", save(tmp_path / "s.mat", content)))


def test_a_long_file_does_not_stay_in_memory(tmp_path):
    def resident():
        with open("/proc/self/statm") as file:  # noqa: PTH123
            return int(file.read().split()[1]) * 4096

    for name, content in (("s.bin", np.tile(Z, 3000).tobytes()), ("s.npz", {"z": np.ones(2**23)})):
        samples, before = read_samples(save(tmp_path / name, content)), resident()
        assert max(resident() for _ in samples) - before < 16e6


ROWS = BITS.reshape(4, -1)
BIT_FORMS = {
    "bytes.bin": (BITS.tobytes(), "each uint8"),
    "longs.bin": (BITS.astype(np.int64).tobytes(), "each int64"),
    "doubles.dat": (BITS.astype(float).tobytes(), "each float64"),
    "text.bin": ("".join(map(str, BITS)), ""),
    "packed.txt": (np.packbits(BITS).tobytes(), ""),
    "rows.npy": (ROWS, ""),
    "columns.npy": (ROWS.T.copy(), "one a column"),
    "columns.csv": (table(ROWS.T, fmt="%d", delimiter=","), "one a column"),
    "columns.mat": ({"b": ROWS.T.astype(bool), "k": 968, "z": Z}, "one a column"),
    "titled.csv": ("2024-03-05\nN,3872\n% bits\n" + table(BITS), ""),
    "octets.npy": (BITS.reshape(-1, 8), "row after row"),
}


@pytest.mark.parametrize("name", BIT_FORMS)
def test_bits_in_any_form_give_the_same_symbols(cli, tmp_path, name):
    content, note = BIT_FORMS[name]
    out = tmp_path / "out.npy"
    status, _, said = cli("encode", "tiny", save(tmp_path / name, content), "--out", out)
    assert status == 0 and note in said and bool(note) == said.startswith("fxmodel: warning: ")
    assert np.array_equal(np.load(out), encode(TINY, BITS))


def test_bits_in_doubt_are_asked_about(tmp_path):
    impulse = np.arange(968) == 5
    path = save(tmp_path / "b.bin", impulse.tobytes())
    with pytest.raises(FxError, match="--bit-type"):
        encode(TINY, path)
    assert np.array_equal(encode(TINY, path, bit_type="uint8"), encode(TINY, impulse))
    assert len(encode(TINY, path, bit_type="packed")) == 8 * 660
    path = save(tmp_path / "b.npz", {"sent": BITS, "got": 1 - BITS})
    with pytest.raises(FxError, match=r"sent, got.*--pick"):
        encode(TINY, path)
    assert np.array_equal(encode(TINY, path, pick="sent"), encode(TINY, BITS))
