"""The commands that no datapath's own tests reach, on the line-rate datapath."""

import pytest


def test_show_gives_its_schedule(cli):
    status, out, _ = cli("show", "tiny-line")
    assert status == 0
    assert "detector once per iteration, line datapath" in out


@pytest.mark.parametrize(
    "levels", [("--esn0", "6,9"), ("--target-ber", "1e-2", "--baselines", "float")]
)
def test_a_sweep_reports_it_beside_the_serial_one(cli, tmp_path, levels):
    words = ("--vary", "design=tiny,tiny-line", "--bits", "1e4", "--jobs", 1, "--out", tmp_path)
    status, out, err = cli("sweep", *words, *levels)
    assert status == 0, err
    assert "tiny-line" in out
    assert "tiny-line" in (tmp_path / "report.html").read_text()


def test_what_it_cannot_have_is_refused_by_name(cli):
    assert "has no decoder apart" in cli.error("synth", "tiny-line", "--fmax", "decoder")
    assert '"serial"' in cli.error("analyze", "threshold", "tiny-line")
    assert '"serial" does' in cli.error("show", "tiny-line", "--set", "link.modulation=16qam")
