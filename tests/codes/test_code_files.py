import random
import re
import subprocess
import sys

import numpy as np
import pytest
from codes.brute_force import alist_lines, dense, rank, shortest_cycle
from codes.rows import code_from_rows

from fxmodel.codes.build import build_code
from fxmodel.codes.code_file import read_code, write_code
from fxmodel.codes.describe import describe_code
from fxmodel.codes.encoder import build_encoder
from fxmodel.design.file import load_design
from fxmodel.errors import FxError

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]], np.uint8)
ALIST = alist_lines(HAMMING)
QC = ["4 2 5", "", "0 3 -1 1", "2 -1 4 0"]
QC_MATRIX = np.block(
    [
        [np.roll(np.eye(5), s, axis=1) * (s >= 0) for s in row]
        for row in ([0, 3, -1, 1], [2, -1, 4, 0])
    ]
)
SAVED_AS = {
    "plain": lambda text: text.encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "commas": lambda text: text.replace(" ", ", ").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "comments": lambda text: ("# 1 2\n" + text.replace("\n", " # é 3\n\n #\n")).encode("cp1252"),
    "typeset minus": lambda text: text.replace("-", "−").encode(),
}


@pytest.fixture
def saved(tmp_path):
    def save(name, lines):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return save


def changed(lines, number, text):
    return [*lines[: number - 1], text, *lines[number:]]


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize(
    ("name", "lines", "matrix"),
    [
        ("bare.alist", ALIST, HAMMING),
        ("PADDED.ALIST", alist_lines(HAMMING, padded=True), HAMMING),
        ("code.qc", QC, QC_MATRIX),
    ],
)
def test_files_as_people_save_them(tmp_path, form, name, lines, matrix):
    (tmp_path / name).write_bytes(SAVED_AS[form]("\n".join(lines) + "\n"))
    assert np.array_equal(dense(read_code(tmp_path / name)), matrix)


def test_unsorted_and_wrapped_lists(saved):
    lines = changed(changed(ALIST, 12, "5 1\n4 2"), 3, "2 2 2\n3 1 1 1")
    assert np.array_equal(dense(read_code(saved("a.alist", lines))), HAMMING)


@pytest.mark.parametrize("padded", [False, True])
def test_empty_columns_stay_and_empty_rows_go(saved, padded):
    h = np.insert(HAMMING, 2, 0, axis=1)
    path = saved("a.alist", alist_lines(np.insert(h, 1, 0, axis=0), padded))
    assert np.array_equal(dense(read_code(path)), h)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([], "line 1: no numbers"),
        (changed(ALIST, 1, "7 0"), "line 1: expected"),
        (ALIST[:3], "line 3: the file ends before the degrees"),
        (ALIST[:9], "line 9: the file ends before the list of column 6"),
        ([*ALIST[:12], "1 3"], "line 13: the file ends before the list of row 2"),
        (changed(ALIST, 3, "2 2 2 4 1 1 1"), "line 3: column degree 4"),
        (changed(ALIST, 4, "4 4 3"), "line 4: the column degrees add up to 12 and the row"),
        (changed(ALIST, 6, "1 4"), "line 6: row 4 is out of range"),
        (changed(ALIST, 6, "-1 3"), "line 6: row -1 is out of range"),
        (changed(ALIST, 13, "1 3 4 8"), "line 13: column 8 is out of range"),
        (changed(ALIST, 5, "0 1"), "line 5: column 1 has degree 2 but lists 1.*start at 1"),
        (changed(ALIST, 6, "3 3"), "line 6: 3 is listed twice"),
        (changed(ALIST, 6, "1 2"), "line 6: this column lists row 2, .* line 14"),
        (changed(ALIST, 7, "2 3.5"), "line 7: '3.5' is not a whole number"),
        (changed(ALIST, 7, "2 " + "9" * 30), "line 7: '9+' is not a whole number"),
        ([*ALIST, "1"], "line 15: more follows"),
        (["# c", "", *changed(ALIST, 6, "1 4")], "line 8: row 4"),
    ],
)
def test_alist_faults_name_their_line(saved, lines, message):
    with pytest.raises(FxError, match=f"bad.alist, {message}"):
        read_code(saved("bad.alist", lines))


def test_qc_shifts_wrap_and_the_last_line_punctures(saved):
    code = read_code(saved("a.qc", [*changed(QC, 3, "5 13 -1 501"), "", "1 0 1 1"]))
    assert np.array_equal(dense(code), QC_MATRIX)
    assert code.punctured == (1,)
    assert read_code(saved("b.qc", QC)).punctured == ()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (changed(QC, 1, "4 2 0"), "line 1: expected `columns rows Z`"),
        (changed(QC, 4, "2 -2 4 0"), "line 4: shift -2 is negative"),
        (changed(QC, 3, "0 3 1"), "line 3: 3 numbers; give 4"),
        (QC[:3], "line 3: the file ends before row 2 of 2"),
        ([*QC, "1 1 2 1"], "line 5: 2 in the line after the 2 rows"),
        ([*QC, "0 0 0 0"], "line 5: every column is punctured"),
        ([*QC, "1 1 1 1", "1 1 1 1"], "line 6: more follows"),
        (["4 3 5", *QC[1:], "", "1 1 1 0"], "line 6: this looks like the puncturing line"),
        (["2 1 5", "-1 -1"], "line 2: every block is empty"),
        (changed(QC, 1, "4 2 5000"), "line 1: Z = 5000 is past the limit"),
        (["500 9 4096", *["0 " * 500] * 9], "line 1: a matrix of 18432000 ones"),
    ],
)
def test_qc_faults_name_their_line(saved, lines, message):
    with pytest.raises(FxError, match=f"bad.qc, {message}"):
        read_code(saved("bad.qc", lines))


@pytest.mark.parametrize(
    ("name", "header"), [("a.alist", "1000000000 500000000"), ("a.qc", "1000000000 4 1")]
)
def test_a_huge_header_is_refused_in_little_memory(saved, name, header):
    capped = (
        "import os, resource, sys; os.environ['OPENBLAS_NUM_THREADS'] = '1';"
        "resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9));"
        "from fxmodel.cli.main import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", capped, "code", "info", saved(name, [header, "3 6"])]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 2
    assert "line 1: a matrix of 1000000000 columns is past the limit" in result.stderr


@pytest.mark.parametrize(("name", "lines"), [("f.alist", ALIST), ("f.qc", [*QC, "1 1 0 1"])])
def test_fuzzed_files_give_a_code_or_a_clear_error(saved, name, lines):
    draw, outcomes = random.Random(4), set()
    junk = ["", "0", "1", "2", "7", "-1", "-", "#", "\n", "x", "1e3", "٣", "\u2028", "9" * 18, "\0"]
    for _ in range(700):
        words = re.split(r"(\s)", "\n".join(lines))
        for _ in range(draw.randint(1, 3)):
            start = draw.randrange(len(words))
            words[start : start + draw.choice([0, 1, 1, 1, 2, 99])] = [draw.choice(junk)]
        try:
            code = read_code(saved(name, ["".join(words)]))
        except FxError as error:
            assert re.search(rf"{name}(, line \d+: |: not a text file)", str(error))
            outcomes.add("refused")
            continue
        h = dense(code)
        # An alist says everything twice, so no small change gives another matrix.
        assert name == "f.qc" or np.array_equal(h, HAMMING)
        assert describe_code(code)["rank"] == rank(h)
        outcomes.add("read")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("z", [2, 7, 12])
def test_circulants_of_weight_1_and_2_are_found(saved, z):
    rows = [[(0, 0, 0), (0, 0, 1), (0, 2, 5 % z), (0, 3, 0)], [(0, 1, 1), (0, 2, 0), (0, 3, z - 1)]]
    code = code_from_rows(z, 4, rows)
    assert read_code(saved("a.alist", alist_lines(dense(code)))).digest == code.digest


def test_a_matrix_that_is_nearly_quasi_cyclic_is_read_as_it_is(saved):
    h = dense(build_code(load_design("tiny-block").code))
    h[[-1, -2]] = h[[-2, -1]]
    code = read_code(saved("a.alist", alist_lines(h)))
    assert code.circulant == 1
    assert np.array_equal(dense(code), h)


def test_an_edited_file_is_read_again(saved):
    spec = load_design(saved("a.qc", QC)).code
    assert build_code(spec) is build_code(spec)
    saved("a.qc", [*QC, "1 1 1 0"])
    assert build_code(spec).punctured == (3,)


@pytest.mark.parametrize("suffix", [".alist", ".qc"])
@pytest.mark.parametrize("name", ["tiny", "tiny-block"])
def test_export_holds_the_whole_matrix(cli, tmp_path, name, suffix):
    design, path = load_design(name), tmp_path / f"out{suffix}"
    h = dense(build_code(design.code), design.positions)
    assert cli.json("code", "export", name, "--out", path)["n"] == h.shape[1]
    assert np.array_equal(dense(read_code(path)), h)
    assert suffix == ".qc" or path.read_text().splitlines() == alist_lines(h, padded=True)
    for source in (name, path):
        facts = cli.json("code", "info", source)
        assert (facts["n"], facts["rank"]) == (h.shape[1], rank(h))
        assert facts["circulant"] == design.code.circulant
        assert facts["girth"] == shortest_cycle(h)


def test_export_loses_nothing_silently(cli, saved, tmp_path):
    source, out = saved("a.qc", [*QC, "", "1 0 1 1"]), tmp_path / "out.alist"
    assert "--drop-puncturing" in cli.error("code", "export", source, "--out", out)
    assert "being read" in cli.error("code", "export", source, "--out", source)
    assert "code.positions" in cli.error(
        "code", "export", "--set", "code.positions=999", "--out", out
    )
    assert ".alist or .qc" in cli.error("code", "export", source, "--out", tmp_path / "out.txt")
    with pytest.raises(FxError, match="weight 2"):
        write_code(code_from_rows(5, 2, [[(0, 0, 0), (0, 0, 1), (0, 1, 0)]]), tmp_path / "out.qc")
    assert list(tmp_path.iterdir()) == [source]
    cli.json("code", "export", source, "--out", tmp_path / "out.qc")
    assert (tmp_path / "out.qc").read_text() == source.read_text()
    cli.json("code", "export", source, "--out", out, "--drop-puncturing")
    assert np.array_equal(dense(read_code(out)), QC_MATRIX)


def test_info_on_dependent_rows(cli, saved):
    path = saved("a.alist", alist_lines(np.vstack([HAMMING, HAMMING[0] ^ HAMMING[1]])))
    facts = cli.json("code", "info", path)
    assert [facts[key] for key in ("n", "k", "rank", "checks", "girth")] == [7, 4, 3, 4, 4]
    assert facts["variable_degrees"] == {"1": 1, "2": 3, "3": 3}
    assert sum(last - first + 1 for first, last in facts["information_positions"]) == 4


def test_info_as_text(cli):
    lines = {" ".join(line.split()) for line in cli("code", "info")[1].splitlines()}
    assert {"k 796000", "girth 10", "tail 2 of 100 positions"} <= lines
    assert "information bits 2000-9999 of each position before the tail" in lines


def test_a_million_bits_load_and_encode(tmp_path):
    shifts = np.random.default_rng(1).integers(0, 4000, (2, 250))
    rows = [[(0, c, shifts[r, c]) for c in range(250) if c != 249 - r] for r in range(2)]
    write_code(code_from_rows(4000, 250, rows), tmp_path / "a.qc")
    code = read_code(tmp_path / "a.qc")
    given = np.random.default_rng(2).integers(0, 2, (250, 4000), np.uint8)
    (word,) = build_encoder(code).encode([given], 1)
    assert np.array_equal(word[:248], given[:248])
    for row in rows:
        assert not (sum(np.roll(word[c], -shift).astype(int) for _, c, shift in row) % 2).any()


@pytest.mark.parametrize(
    ("name", "n", "k", "circulant", "punctured"),
    [
        ("WIMAX_288_576.alist", 576, 288, 24, 0),
        ("WIFI_540_648.alist", 648, 540, 27, 0),
        ("10GBPS-ETHERNET_1723_2048.alist", 2048, 1723, 1, 0),
        ("AR4JA_4096_8192.qc", 10240, 4096, 512, 2048),
        ("DEBUG_6_3.alist", 6, 3, 1, 0),
    ],
)
def test_public_matrices(cli, references, name, n, k, circulant, punctured):
    facts = cli.json("code", "info", references / name)
    assert (facts["n"], facts["k"]) == (n, k)
    assert (facts["circulant"], facts["punctured"]) == (circulant, punctured)
    assert circulant == 1 or facts["information_positions"] == [[0, k - 1]]
    code = read_code(references / name)
    h = dense(code)
    given = np.random.default_rng(1).integers(0, 2, (code.columns, circulant), np.uint8)
    (word,) = build_encoder(code).encode([given], 1)
    assert word.any() and not (h[:, word.ravel() == 1].sum(axis=1) % 2).any()
    assert facts["rank"] == rank(h)
    assert n > 1000 or facts["girth"] == shortest_cycle(h)


@pytest.mark.parametrize("name", ["48.24.txt", "96.33.964", "h", "h.toml", "h.qc"])
def test_a_matrix_is_known_by_its_content(saved, name):
    for lines, matrix in ((ALIST, HAMMING), (["From a paper", *QC], QC_MATRIX)):
        assert np.array_equal(dense(build_code(load_design(saved(name, lines)).code)), matrix)


@pytest.mark.parametrize("padded", [False, True])
def test_an_alist_with_rows_first_is_its_transpose(cli, saved, padded):
    for h in (HAMMING, np.vstack([HAMMING, HAMMING[0] ^ HAMMING[1]])):
        path = saved("a.alist", alist_lines(h.T, padded))
        with pytest.warns(UserWarning, match="rows come first"):
            assert np.array_equal(dense(read_code(path)), h)
    assert cli("code", "info", path)[2].startswith(f"fxmodel: warning: {path}: its rows")


@pytest.mark.filterwarnings("error")
def test_a_trailer_of_information_positions(saved):
    for trailer in (["1 2 3 4"], ["", "4", "0 1 2 3"], ["# information", "1", "2", "3", "4"]):
        assert np.array_equal(dense(read_code(saved("a.alist", ALIST + trailer))), HAMMING)
    with pytest.warns(UserWarning, match="positions are not used"):
        assert np.array_equal(dense(read_code(saved("a.alist", [*ALIST, "4 5 6 7"]))), HAMMING)


@pytest.mark.parametrize(
    "lines",
    [
        QC[2:],
        ["0,3,-,1", "2,-,4,5"],
        ["H = [0 3 -1 1;", "2 -1 4 0];"],
        ["H = [0 3 -1 1; 2 -1 4 0]"],
        ["[[0, 3, -1, 1], [2, -1, 4, 0]]"],
        ["{{0, 3, -1, 1},", " {2, -1, 4, 0}};"],
        ["  ".join(f"{int(s):.7e}" for s in row.split()) for row in QC[2:]],
        [" ".join(f"{int(s):.0e}" for s in row.split()) for row in QC[2:]],
    ],
)
def test_a_table_of_shifts_needs_only_z(cli, saved, lines):
    path = saved("bg.txt", lines)
    assert "--set code.circulant=Z" in cli.error("code", "info", path)
    assert np.array_equal(
        dense(build_code(load_design(path, {"code.circulant": 5}).code)), QC_MATRIX
    )


def test_a_header_and_code_circulant_must_agree(cli, saved):
    assert "circulants of 5" in cli.error("show", saved("a.qc", QC), "--set", "code.circulant=7")


def test_a_matrix_of_ones_and_zeros(saved):
    path = saved("h.csv", [",".join(map(str, row)) for row in HAMMING])
    assert np.array_equal(dense(read_code(path)), HAMMING)


@pytest.mark.parametrize("header", ["4 2 64", "4 2"])
def test_a_matrix_over_a_larger_field_is_refused(saved, header):
    lists = ["1 7", "1 9 2 3", "2 5", "1 2 2 8", "1 7 2 9 4 2", "2 3 3 5 4 8"]
    with pytest.raises(FxError, match="not binary"):
        read_code(saved("a.alist", [header, "2 3", "1 2 1 2", "3 3", *lists]))


def test_ber_offers_a_replay_only_where_sim_takes_the_code(cli, saved):
    words = "--esn0", -3, "--frames", 20, "--jobs", 1
    assert "replayed on the RTL" in cli("ber", "tiny", *words)[1]
    for design in (
        [saved("a.alist", ALIST)],
        ["tiny", "--set=link.modulation=bpsk", "--set=link.mapping=none"],
    ):
        status, out, _ = cli("ber", *design, *words)
        assert status == 0 and "replayed" not in out
        cli.error("sim", *design)


@pytest.mark.parametrize("cell", ["n/a", "#DIV/0!", "x"])
def test_a_damaged_first_row_of_shifts_is_no_title(saved, cell):
    with pytest.raises(FxError, match="line 1"):
        read_code(saved("bg.csv", [f"{cell},3,-1,1", "2,-1,4,0", "3,0,1,2"]), 5)
