"""Each page's `sh` and `python` blocks run in order in an empty folder, and its links resolve."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import fxmodel
from fxmodel import analysis
from fxmodel.cli.main import COMMANDS
from fxmodel.design.file import preset_names
from fxmodel.design.tables import KEYS
from fxmodel.hardware.rtl import tuser

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)


def blocks(page, *languages):
    return [block for block in FENCED.findall(page.read_text()) if block[0] in languages]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", FENCED.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh", "python")], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, code in blocks(page, "sh", "python"):
        command = ["bash", "-euo", "pipefail"] if language == "sh" else [sys.executable]
        done = subprocess.run([*command, "-c", code], cwd=tmp_path, env=env, capture_output=True)
        assert done.returncode == 0, f"{code}\n{done.stdout.decode()}\n{done.stderr.decode()}"


def test_links_resolve():
    links = [
        (page, *link)
        for page in PAGES
        for link in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", FENCED.sub("", page.read_text()))
    ]
    assert links
    for page, name, anchor in links:
        target = page.parent / name if name else page
        assert target.exists(), f"{page.name}: {name}"
        assert not anchor or anchor in anchors(target), f"{page.name}: {name}#{anchor}"


def test_slow_commands_in_the_docs_name_real_targets_and_flags(cli):
    makefiles = [ROOT / "Makefile", *ROOT.glob("rtl_ref/export/Makefile*")]
    targets = set(re.findall(r"^([a-z-]+):", "".join(map(Path.read_text, makefiles)), re.M))
    text = "\n".join(page.read_text() for page in PAGES).replace("\\\n", " ")
    assert set(re.findall(r"(?:^|`|\$ )make ([a-z-]+)", text, re.M)) <= targets
    typed = "\n".join([*re.findall(r"`([^`\n]+)`", text), *(b for _, b in FENCED.findall(text))])
    commands = re.findall(r"^(?:\$ )?fxmodel ((?:analyze |code )?[a-z]+)([^\n|#]*)", typed, re.M)
    assert len(commands) > 20
    for command, rest in commands:
        status, usage, _ = cli(*command.split(), "--help")
        assert status == 0, command
        for flag in re.findall(r" (--[a-z0-9-]+)", rest):
            assert flag in re.findall(r"--[a-z0-9-]+", usage), f"{command} {flag}"


def test_every_page_key_preset_and_command_is_documented():
    readme, keys = PAGES[0].read_text(), (ROOT / "docs/design-files.md").read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    assert [key for key in KEYS if f"| `{key.split('.')[1]}` |" not in keys] == []
    assert [name for name in preset_names() if f"`{name}`" not in keys] == []
    text = "".join(page.read_text() for page in PAGES)
    assert [command for command in COMMANDS if f"fxmodel {command}" not in text] == []


@pytest.mark.parametrize(("module", "page"), [(fxmodel, "python.md"), (analysis, "analysis.md")])
def test_every_exported_name_is_documented(module, page):
    text = (ROOT / "docs" / page).read_text()
    assert [name for name in module.__all__ if not re.search(rf"`(\w+\.)?{name}\b", text)] == []


def test_the_table_of_settings_is_the_layout_of_tuser():
    rows = re.findall(r"^\| ([\d:]+) \| `(\w+)` \|", (ROOT / "docs/rtl.md").read_text(), re.M)
    first = tuser.FIELDS["flags"].lsb
    layout = {(f"{field.msb}:{field.lsb}", name) for name, field in tuser.FIELDS.items()}
    assert set(rows) == layout | {(f"{first + bit.lsb}", name) for name, bit in tuser.FLAGS.items()}
