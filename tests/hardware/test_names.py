"""One name finds a block in every form, as docs/architecture.md lists them."""

import re
from pathlib import Path

from fxmodel.hardware.sim.benches import BLOCKS

ROOT = Path(__file__).parents[2]
FOLDERS = ("fxmodel", "fxmodel/native", "rtl_ref/hls", "rtl_ref", "cocotb_tb")


def test_the_table_has_every_block_and_only_files_that_exist():
    table = (ROOT / "docs/architecture.md").read_text().split("| Block |")[1].split("\n\n")[0]
    rows = [line.strip("| ").split(" | ") for line in table.splitlines()[2:]]
    assert sorted(row[0].replace(" ", "_") for row in rows) == sorted(BLOCKS)
    for _, *cells in rows:
        for folder, cell in zip(FOLDERS, cells, strict=True):
            names = re.findall(r"`(\S+\.(?:py|[ch]pp|sv))`", cell)
            assert cell.startswith("none") or any((ROOT / folder).rglob(names[0])), cell


def test_the_folder_table_names_every_package_and_only_folders_that_exist():
    table = (ROOT / "docs/architecture.md").read_text().split("| Folder |")[1].split("\n\n")[0]
    named = set()
    for line in table.splitlines()[2:]:
        first, job = (re.findall(r"`(\S+)/`", cell) for cell in line.split(" | "))
        named |= {ROOT / name for name in first}
        inside = [ROOT / first[0] / name for name in job if not (ROOT / name).is_dir()]
        named |= set(inside)
    assert [folder for folder in named if not folder.is_dir()] == []
    held = ["fxmodel/*/__init__.py", "fxmodel/*/*/__init__.py", "rtl_ref/*/*.sv"]
    assert {path.parent for pattern in held for path in ROOT.glob(pattern)} - named == set()
