import json
import shutil
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from fxmodel.codes.code_file import write_code
from fxmodel.codes.encoder import build_encoder
from fxmodel.design.file import load_design
from fxmodel.design.overrides import change_design
from fxmodel.errors import FxError
from fxmodel.hardware.vectors.cases import decode_case
from fxmodel.hardware.vectors.drawn import Drawer, decode_natively
from fxmodel.hardware.vectors.golden import write_frame_vectors, write_vectors
from fxmodel.hardware.vectors.hexfile import from_hex, signed, table, to_hex, unsigned
from fxmodel.hardware.vectors.stored import read_vectors
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link, to_time_order
from fxmodel.link.transmitter import random_codeword, transmit
from fxmodel.receiver.frame import run_frame

GOLDEN = Path(__file__).parents[3] / "testvectors" / "golden"
TINY = ("tiny", "tiny-block", "tiny-line")


def contents(folder):
    return {path.name: path.read_bytes().replace(b"\r\n", b"\n") for path in folder.iterdir()}


@pytest.fixture
def copy(tmp_path):
    return Path(shutil.copytree(GOLDEN / "tiny", tmp_path / "a set"))


def test_a_word_is_packed_from_bit_0_in_twos_complement():
    content = table(
        a=signed([[-1, 2], [-4, 3]], 3), none=unsigned([0, 0], 0), b=unsigned([5, 0], 3)
    )
    assert to_hex(content) == b"157\n01c\n"  # 101 010 111 and 000 011 100
    found = from_hex(to_hex(content), content.fields)
    assert {name: values.tolist() for name, values in found.items()} == {
        "a": [[-1, 2], [-4, 3]],
        "b": [[5], [0]],
    }


@pytest.mark.parametrize("column", [signed([4], 3), signed([-5], 3), unsigned([-1], 3)])
def test_a_value_that_does_not_fit_is_never_wrapped(column):
    with pytest.raises(OverflowError):
        table(a=column)


@pytest.mark.parametrize("name", TINY)
def test_the_golden_set_is_held_fixed(cli, tmp_path, name):
    cli.json("vectors", name, "--out", tmp_path / name)
    made, kept = contents(tmp_path / name), contents(GOLDEN / name)
    assert [file for file in made | kept if made.get(file) != kept.get(file)] == []


@pytest.mark.parametrize("name", TINY)
def test_the_engine_decodes_drawn_frames_as_the_numpy_model_does(name):
    design = load_design(name, {"link.modulation": "16qam"} if name == "tiny-block" else {})
    draw = Drawer(design, 3)
    for case in (draw.random_frame() for _ in range(12)):
        for ours, theirs in zip(
            decode_natively(design, case), decode_case(design, case), strict=True
        ):
            assert np.array_equal(ours.totals, theirs.totals)
            assert ours.checks_held == theirs.checks_held


def test_the_seed_changes_the_set_and_the_hardware_section_does_not(cli, tmp_path):
    cli.json("vectors", "tiny", "--out", tmp_path / "a", "--set", "hardware.max_window=9")
    cli.json("vectors", "tiny", "--out", tmp_path / "b", "--seed", 2)
    golden = contents(GOLDEN / "tiny")
    assert contents(tmp_path / "a") == golden
    assert contents(tmp_path / "b")["receiver_input.hex"] != golden["receiver_input.hex"]


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("tiny", {}),
        ("tiny-block", {}),
        ("tiny", {"link.modulation": "16qam"}),
        ("tiny-block", {"link.mapping": "none", "link.gamma": 0}),
    ],
)
def test_each_case_is_what_its_name_says(tmp_path, name, changes):
    design = load_design(name, changes)
    vectors = write_vectors(design, tmp_path / "v")
    about = {frame["case"]: frame for frame in reversed(vectors.manifest["frames"])}
    frames = {frame.case: frame for frame in reversed(vectors.frames)}
    inputs, outputs = vectors.table("receiver_input"), vectors.table("receiver_expected")
    samples = {case: inputs["i"][frame.inputs] for case, frame in frames.items()}

    def errors(case):
        sent = random_codeword(build_link(design), frames[case].positions, 1, about[case]["frame"])
        return np.count_nonzero(outputs["decision"][frames[case].outputs] != np.vstack(list(sent)))

    assert errors("waterfall") == errors("clean") == 0 < errors("not_decodable")
    lower = change_design(design, {"code.positions": 8} if design.coupled else {})
    step = write_frame_vectors(lower, tmp_path / "w", about["waterfall"]["esn0_db"] - 0.25, 0)
    main = outputs["decision"][frames["waterfall"].outputs]
    assert (step.table("receiver_expected")["decision"] != main).any()
    assert not samples["zeros"].any()
    assert set(np.abs(samples["full_scale"]).ravel()) == {15}
    assert len(set(np.abs(samples["ties"]).ravel())) == 1
    assert samples["most_negative"].min() == -16
    if design.coupled:
        assert frames["short_chain"].positions < design.receiver.window
        assert frames["waterfall"].positions >= 2 * design.receiver.window
    assert all(a.tuser != b.tuser for a, b in pairwise(vectors.frames) if not b.steady)


def test_the_tables_alone_describe_code_and_interleaver():
    vectors = read_vectors(GOLDEN / "tiny")
    shape, frame = vectors.shape, vectors.frames[0]
    bits = vectors.table("receiver_expected")["decision"][frame.outputs]
    bits = bits.reshape(frame.positions, shape["columns"], shape["lanes"])
    edges = {name: values.ravel() for name, values in vectors.table("code_edges").items()}
    parity = np.zeros(shape["lanes"], int)
    for shift, column, delay, row_end in zip(*edges.values(), strict=True):
        parity ^= np.roll(bits[4 - delay, column], -shift)
        assert not (row_end and parity.any())
    assert bits.any() and edges["row_end"].sum() == shape["rows"]

    llrs, totals = vectors.table("interleaver_input"), vectors.table("interleaver_expected")["sum"]
    entries = vectors.table("interleaver_map")
    for line, (rotation, column) in enumerate(np.hstack([entries["rotation"], entries["column"]])):
        step, bit = divmod(line, shape["symbol_bits"])
        assert np.array_equal(llrs[f"llr{bit}"][step], np.roll(totals[column], -rotation))


def test_whole_chain_has_the_designs_length(cli, tmp_path):
    words = "vectors", "tiny", "--set", "code.positions=20", "--out", tmp_path / "v"
    assert cli.json(*words)["frames"][0]["positions"] == 8
    assert cli.json(*words, "--whole-chain")["frames"][0]["positions"] == 20
    assert "lower code.positions" in cli.error(
        *words, "--whole-chain", "--set", "code.positions=1e9"
    )


def test_a_replayed_frame_has_the_errors_that_were_counted(cli, tmp_path):
    design = load_design("tiny")
    cli.json("vectors", "tiny", "--frame", 7, "--esn0", 4, "--seed", 5, "--out", tmp_path / "v")
    decisions = read_vectors(tmp_path / "v", design).table("receiver_expected")["decision"]
    link = build_link(design)
    wrong = decisions != np.vstack(list(random_codeword(link, 6, 5, 7)))
    counted = np.vstack([build_encoder(link.code).information(index, 6) for index in range(6)])
    assert np.count_nonzero(wrong & counted) == run_frame(design, "fixed", 4, 5, 7).bit_errors > 0


def test_a_capture_gives_the_vectors_of_the_frame_in_it(cli, tmp_path):
    design = load_design("tiny")
    sent = transmit(build_link(design), Channel.of(design.link, 6), 6, 1, 0)
    i, q = np.hstack([to_time_order(received) for _, received in sent])
    np.save(tmp_path / "c.npy", np.tile(i + 1j * q, 2))
    words = "--samples", tmp_path / "c.npy", "--esn0", 6, "--amplitude", 1
    cli.json("vectors", "tiny", *words, "--out", tmp_path / "c")
    write_frame_vectors(design, tmp_path / "f", 6, 0)
    for name in ("receiver_frames.hex", "receiver_input.hex", "receiver_expected.hex"):
        assert contents(tmp_path / "c")[name] == 2 * contents(tmp_path / "f")[name]


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (("--frame", 1), "give both"),
        (("--esn0", 5), "give both"),
        (("--quantized",), "--samples"),
        (("--set", "link.modulation=8psk"), "no fixed-point form"),
    ],
)
def test_options_that_make_no_sense_are_refused(cli, tmp_path, words, named):
    assert named in cli.error("vectors", "tiny", "--out", tmp_path / "v", *words)
    assert not (tmp_path / "v").exists()


@pytest.mark.parametrize("suffix", [".qc", ".alist"])
def test_a_set_for_a_code_file_stands_alone(tmp_path, suffix):
    code = build_link(load_design("tiny-block")).code
    for place in ("here", "there"):
        write_code(code, tmp_path / place / f"{place}{suffix}")
        design = load_design(tmp_path / place / f"{place}{suffix}", {"receiver.iterations": 2})
        write_vectors(design, tmp_path / f"{place}-set")
        shutil.rmtree(tmp_path / place)
    assert contents(tmp_path / "here-set") == contents(tmp_path / "there-set")
    alone = read_vectors(tmp_path / "here-set").design
    assert read_vectors(tmp_path / "there-set", alone).manifest["code_digest"] == code.digest

    other = build_link(load_design("tiny-block", {"code.seed": 2})).code
    write_code(other, tmp_path / f"other{suffix}")
    with pytest.raises(FxError, match="another matrix"):
        read_vectors(
            tmp_path / "here-set", change_design(alone, {"code.path": tmp_path / f"other{suffix}"})
        )


def test_only_a_vector_set_is_replaced(cli, copy):
    cli.json("vectors", "tiny-block", "--out", copy)
    assert contents(copy) == contents(GOLDEN / "tiny-block")
    (copy / "notes.txt").write_text("mine")
    before = contents(copy)
    assert "notes.txt" in cli.error("vectors", "tiny", "--out", copy)
    assert "not a folder" in cli.error("vectors", "tiny", "--out", copy / "notes.txt")
    assert contents(copy) == before
    (copy / "notes.txt").unlink()
    (copy / "manifest.json").write_text('{"name": "something else"}')
    assert "manifest.json is damaged" in cli.error("vectors", "tiny", "--out", copy)
    (copy / "receiver_expected.hex").unlink()
    assert "no part of a vector set" in cli.error("vectors", "tiny", "--out", copy)


def test_export_takes_its_design_from_the_set(cli, tmp_path):
    cli.json("export", "--vectors", GOLDEN / "tiny-block", "--out", tmp_path / "out")
    assert load_design(tmp_path / "out" / "design.toml") == load_design("tiny-block")


@pytest.mark.parametrize("command", ["vectors", "export"])
def test_no_spelling_of_a_folder_gets_past_the_guard(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    assert "current folder" in cli.error(command, "tiny", "--out", ".")
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "notes.txt").write_text("mine")
    assert "notes.txt" in cli.error(command, "tiny", "--out", "absent/../mine")
    assert "current folder" in cli.error(command, "tiny", "--out", "absent/..")
    assert contents(tmp_path / "mine") == {"notes.txt": b"mine"}


def edit_manifest(folder, **changes):
    path = folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def cut(path):
    path.write_bytes(path.read_bytes()[:-40])


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (lambda v: cut(v / "receiver_expected.hex"), "receiver_expected.hex: damaged"),
        (lambda v: (v / "rotator_input.hex").unlink(), "rotator_input.hex: missing"),
        (lambda v: cut(v / "manifest.json"), "manifest.json: damaged"),
        (lambda v: (v / "manifest.json").unlink(), "no manifest.json"),
        (lambda v: (v / "manifest.json").write_text("[]"), "not a manifest"),
        (lambda v: edit_manifest(v, frames=[]), "manifest.json: damaged"),
        (lambda v: edit_manifest(v, version=2), "upgrade fxmodel"),
    ],
)
def test_damaged_vectors_are_refused_by_name(cli, copy, damage, named):
    damage(copy)
    assert named in cli.error("sim", "tiny", "--vectors", copy)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (("tiny", "--set", "format.message_bits=4"), "format.message_bits = 5 where tiny has 4"),
        (("tiny", "--set", "format.total_bits=6"), "format.total_bits = unset"),
        (("--set", "code.seed=2"), "code.seed"),
        (("tiny-block",), "code.kind"),
    ],
)
def test_vectors_for_another_design_are_refused_by_key(cli, words, named):
    assert named in cli.error("sim", *words, "--vectors", GOLDEN / "tiny")


def test_the_output_names_the_design_a_replaced_set_and_the_next_step(cli, tmp_path):
    folder = tmp_path / "frame 5"
    words = "vectors", "tiny", "--frame", 5, "--esn0", 4, "--out", folder
    first, second = cli(*words)[1], cli(*words, "--set", "format.message_bits=4")[1]
    assert first.startswith("tiny\nbits: sample 5, prior 5, detector 5, message 5\n")
    assert second.startswith("tiny with format.message_bits=4\n") and "message 4\n" in second
    assert "replacing" not in first and "replacing the earlier set" in second
    assert second.endswith(f"fxmodel sim --vectors '{folder}'\n")
    assert "leave out DESIGN" in cli.error("sim", "tiny", "--vectors", folder)


def test_changed_line_ends_are_no_damage(copy):
    for path in copy.iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    found, golden = read_vectors(copy, load_design("tiny")), read_vectors(GOLDEN / "tiny")
    assert np.array_equal(found.table("receiver_input")["q"], golden.table("receiver_input")["q"])
