import contextlib
import random

import pytest

from fxmodel.design.file import design_toml, load_design, preset_names, save_design
from fxmodel.design.overrides import change_design, parse_override
from fxmodel.errors import FxError

TEXT = """\
# Entwurf für Tests
[code]
kind = "coupled"
protograph = [[1, 1, 1, 1, 1], [1, 0, 0, 0, 0], [1, 2, 2, 2, 2]]
lift = 4
circulant = 11
[link]
mapping = "natural"
gamma = 0.2
[format]
message_bits = 4
total_bits = { 3 = 6 }
"""


def load_bytes(tmp_path, data):
    (tmp_path / "mine.toml").write_bytes(data)
    return load_design(tmp_path / "mine.toml")


@pytest.mark.parametrize("name", preset_names())
def test_a_saved_preset_loads_unchanged(name, tmp_path):
    save_design(load_design(name), tmp_path / "copy.toml")
    assert load_design(tmp_path / "copy.toml") == load_design(name)


def test_totals_by_degree_are_saved(tmp_path):
    design = load_design("tiny-block", {"format.total_bits.2": 6, "format.total_bits.6": 7})
    save_design(design, tmp_path / "copy.toml")
    assert load_design(tmp_path / "copy.toml").format.total_bits == ((2, 6), (6, 7))


def test_keys_left_out_are_those_of_the_default_preset(tmp_path):
    assert load_bytes(tmp_path, b"version = 1") == load_design("sc-w7") == load_design()
    assert load_bytes(tmp_path, b'code.kind = "profile"') == load_design("block-gray")


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-le"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("utf-32"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" ", "\t").rstrip().encode(),
        TEXT.upper().encode(),
    ],
)
def test_files_as_people_save_them(data, tmp_path):
    design = load_bytes(tmp_path, data)
    assert (design.link.mapping, design.format.total_bits) == ("natural", ((3, 6),))
    assert design == load_bytes(tmp_path, TEXT.encode())


@pytest.mark.parametrize(
    ("override", "named"),
    [
        ("format.mesage_bits=4", "did you mean format.message_bits"),
        ("window=4", "did you mean receiver.window"),
        ("format.message_bits=1", "format.message_bits = 1: give a whole number from 2 to 12"),
        ("format.message_bits=13", "from 2 to 12"),
        ("format.message_bits=4.5", "format.message_bits"),
        ("format.message_bits=true", "format.message_bits"),
        ("format.step=nan", "format.step"),
        ("format.total_bits=4", "format.total_bits"),
        ("format.total_bits.7=6", "no variable of degree 7"),
        ("link.mapping=grey", "gray, natural, none"),
        ("link.gamma=-0.1", "link.gamma"),
        ("link.modulation=8psk", '"8psk"'),
        ("code.length=100", "code.length does not apply"),
        ("code.kind=file", "code.path"),
        ("code.protograph=[[1,1],[1]]", "code.protograph"),
        ("code.lift=1000000000", "code.lift"),
        ("receiver.early_stop=true", "receiver.early_stop"),
        ("receiver.schedule=flooding", "receiver.schedule"),
        ("hardware.max_window=2", "hardware.max_window"),
        ("receiver.window", "section.key=value"),
    ],
)
def test_a_bad_key_is_named(cli, override, named):
    assert named in cli.error("show", "tiny", "--set", override)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[format]\nstep = 0,5", "line 2"),
        ("[fromat]\nstep = 1", "did you mean format"),
        ("[format]\nstep = 1\nSTEP = 2", "twice"),
        ("version = 2", "upgrade"),
        ("[link]\ngamma = 0.1\nslip_probability = 0.01", "keep one"),
        ('[code]\nkind = "profile"\n[receiver]\nwindow = 7', "receiver.window"),
        ("", "no keys"),
        ('design = "tiny"', "fxmodel sweep"),
        ("#" * (2 << 20), "limit"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_named(cli, tmp_path, text, named):
    (tmp_path / "bad.toml").write_text(text)
    message = cli.error("show", tmp_path / "bad.toml")
    assert "bad.toml" in message
    assert named in message


def test_a_matrix_is_never_written_over(cli, tmp_path):
    matrix = tmp_path / "mine.alist"
    assert cli("code", "export", "tiny-block", "--out", matrix)[0] == 0
    assert "being read" in cli.error(
        "code", "export", matrix, "--out", tmp_path / "no/../mine.alist"
    )
    with pytest.raises(FxError, match="for a matrix"):
        save_design(load_design("tiny"), matrix)
    assert cli.json("code", "info", matrix)["n"] == 312


def test_a_missing_design_is_named(cli):
    assert "did you mean sc-w7" in cli.error("show", "sc_w7")
    assert "nowhere.toml" in cli.error("show", "nowhere.toml")


def test_an_override_replaces_what_it_contradicts():
    by_probability = load_design("tiny", {"link.slip_probability": 0.01})
    assert (by_probability.link.gamma, by_probability.link.slip_probability) == (0, 0.01)
    assert change_design(by_probability, {"link.gamma": 0.1}) == load_design("tiny")
    assert load_design("sc-w7", {"code.kind": "profile"}) == load_design("block-gray")


def test_a_code_path_is_relative_to_its_design_file(tmp_path):
    design = load_bytes(tmp_path, b'[code]\nkind = "file"\npath = "my code.qc"')
    assert design.code.path == str(tmp_path / "my code.qc")


def test_show_derives_the_widths(cli):
    shown = cli.json("show", "block-gray")
    assert {total["degree"]: total["bits"] for total in shown["totals"]} == {2: 7, 3: 7, 12: 9}
    assert shown["memory_bits"]["totals"] == 50 * (589 * 7 + 51 * 9)
    narrowed = cli.json("show", "block-gray", "--set", "format.total_bits.12=8")["totals"]
    assert [(total["bits"], total["saturates"]) for total in narrowed][1:] == [
        (7, False),
        (8, True),
    ]
    assert cli.json("show")["frame"]["rate"] == pytest.approx(1 - 102 / 100 / 5)
    assert "total, degree 3" in cli("show", "tiny")[1]


def test_memory_is_counted_for_the_longest_window(cli):
    """Window 4 and m_s = 2 make 6 positions, each of 220 bits, 110 symbols and 44 checks."""
    shown = cli.json("show", "tiny", "--set", "hardware.max_window=4")["memory_bits"]
    counted = {
        "samples": 6 * 110 * 2 * 5,
        "detector_outputs": 6 * 220 * 5,
        "totals": 6 * 220 * 7,
        "messages": 4 * 44 * (2 * 4 + 4 + 15),  # two sizes, an index and 15 signs
        "edge_metrics": (2 * 6 + 1) * 11 * 3 * 7,
        "path_metrics": 110 * 3 * 7,
    }
    assert shown == counted | {"total": sum(counted.values())}


def test_fuzzed_files_and_overrides_end_in_clear_errors(tmp_path):
    draw = random.Random(1)
    pieces = ["[", "]", "=", '"', "\n", "-1", "1e999", "nan", "{", "}", ".", ",", "\0", "é", "true"]
    pieces += ["[[]]", "9" * 5000, "1979-05-27", "[code.kind]", "[[link]]", "{a=1}", "version"]
    texts = [TEXT, design_toml(load_design("tiny-block"))]
    loaded = 0
    for _ in range(1500):
        text = draw.choice(texts)
        for _ in range(draw.randint(1, 2)):
            at = draw.randrange(len(text))
            text = text[:at] + draw.choice(pieces) + text[at + draw.randint(0, 4) :]
        with contextlib.suppress(FxError):
            load_bytes(tmp_path, text.encode())
            loaded += 1
        key = draw.choice(["code.kind", "code.path", "code.protograph", "format.total_bits.3"])
        value = "".join(draw.choices(pieces, k=draw.randint(1, 3)))
        with contextlib.suppress(FxError):
            load_design("tiny", dict([parse_override(f"{key}={value}")]))
    assert 0 < loaded < 1500


def test_a_saved_design_has_each_list_on_one_line(tmp_path):
    for name, line in [
        ("tiny", "protograph = [[1, 1, 1, 1, 1], "),
        ("block-gray", "degrees = [2, 3, 12]"),
    ]:
        save_design(load_design(name), tmp_path / "a.toml")
        assert line in (tmp_path / "a.toml").read_text()
        assert load_design(tmp_path / "a.toml") == load_design(name)


def test_a_matrix_as_windows_names_it(tmp_path):
    (tmp_path / "codes").mkdir()
    for name in ("codes/a.qc", "a.qc.txt"):
        (tmp_path / name).write_text("4 1 5\n0 1 2 3\n")
    (tmp_path / "a.toml").write_text("[code]\npath = '.\\codes\\a.qc'")
    assert load_design(tmp_path / "a.toml") == load_design(tmp_path / "codes/a.qc")
    assert load_design(tmp_path / "a.qc.txt").code.path == str(tmp_path / "a.qc.txt")
