import re
import runpy
from pathlib import Path

ROOT = Path(__file__).parents[2]
SOURCE = runpy.run_path(ROOT / "docs/img/draw_diagrams.py")


def labels(path):
    return re.findall(r">([^<]+)</text>", path.read_text())


def test_the_kept_diagrams_are_small_and_say_what_their_source_draws(tmp_path):
    SOURCE["draw_all"](tmp_path)
    for name in ("window.svg", "datapath.svg", "axi-frame.svg"):
        kept = ROOT / "docs/img" / name
        assert labels(tmp_path / name) == labels(kept) != []
        assert kept.stat().st_size < 50_000


def test_the_diagrams_name_real_modules_and_ports():
    drawn = set(re.findall(r"fx_\w+", " ".join(labels(ROOT / "docs/img/datapath.svg"))))
    assert set() < drawn <= {path.stem for path in (ROOT / "rtl_ref/serial").glob("*.sv")}
    ports = re.findall(r"[sm]_axis_\w+", (ROOT / "rtl_ref/fx_receiver.sv").read_text())
    assert {name.partition("[")[0] for name in SOURCE["WAVES"]} == set(ports)
