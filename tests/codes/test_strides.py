import numpy as np
import pytest
from codes.brute_force import alist_lines, dense

from fxmodel.codes.build import build_code
from fxmodel.codes.code_file import read_code
from fxmodel.design.file import load_design
from fxmodel.hardware.rtl.parameters import check_rtl

H = dense(build_code(load_design("tiny-block").code))  # 104 × 312, Z = 13


def strided(size, start=0):
    return np.append(np.arange(start), start + np.arange(size - start).reshape(-1, 13).T)


def checks(h):
    return {row.tobytes() for row in h.astype(np.uint8)}


@pytest.fixture
def export(tmp_path):
    def words(h, flag):
        (tmp_path / "in.alist").write_text("\n".join(alist_lines(h)))
        return "code", "export", tmp_path / "in.alist", "--out", tmp_path / "out.alist", flag

    return words


@pytest.mark.parametrize(
    "h", [H[strided(104)], H[:, strided(312)], H[strided(104)][:, strided(312, 208)]]
)
def test_interleaved_circulants_are_found(cli, export, h):
    report = cli.json(*export(h, "--find-circulants"))
    code = read_code(report["path"])
    assert (code.circulant, report["circulant"], report["added"]) == (13, 13, 0)
    assert checks(dense(code)) == checks(h[:, report["order"]])
    check_rtl(load_design(report["path"]))


def test_a_staircase_is_completed_only_when_asked(cli, export):
    h = np.hstack([H[strided(104), :208], np.eye(104, dtype=int) + np.eye(104, k=-1, dtype=int)])
    assert "13 but for 1 missing" in cli.error(*export(h, "--find-circulants"))
    assert "other codewords" in cli(*export(h, "--complete-circulants"))[2]
    report = cli.json(*export(h, "--complete-circulants"))
    h[0, -1] = 1
    assert checks(dense(read_code(report["path"]))) == checks(h[:, report["order"]])


def test_a_shuffled_matrix_has_none(cli, export, tmp_path):
    h = np.random.default_rng(1).permutation(H, axis=1)
    assert "no stride" in cli.error(*export(h, "--complete-circulants"))
    assert not (tmp_path / "out.alist").exists()
