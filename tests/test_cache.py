import os
import subprocess
import sys

import pytest

from fxmodel.analysis.cache import cached as cached_value
from fxmodel.cache import entries
from fxmodel.errors import FxError
from fxmodel.hardware.tools.cache import cached, cached_place

USER = """
import sys
from fxmodel.hardware.tools.cache import cached

def make(folder):
    (folder / "data").write_bytes(bytes(100_000))
    if sys.argv[1] == "making":
        print(flush=True), input()

for name in sys.argv[2:]:
    folder = cached("builds", name, make)
    if sys.argv[1] == "using":
        print(flush=True), input()
    assert (folder / "data").stat().st_size == 100_000
"""


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FXMODEL_CACHE", str(tmp_path))
    monkeypatch.setenv("FXMODEL_CACHE_LIMIT", "400kB")


def start(pause, names):
    command = [sys.executable, "-c", USER, pause, *names]
    run = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    if pause:
        run.stdout.readline()
    return run


def finish(run):
    run.communicate(b"\n")
    assert run.returncode == 0


def kept():
    return "".join(name for name in "abcdef" if cached_place("builds", name).is_dir())


def test_what_was_used_longest_ago_goes_first():
    for names in ("abc", "a", "d"):
        finish(start("", names))
    assert kept() == "acd"


def test_nothing_goes_while_a_run_uses_or_makes_it(monkeypatch):
    using, making = start("using", "a"), start("making", "b")
    monkeypatch.setenv("FXMODEL_CACHE_LIMIT", "1kB")
    for name in "cd":
        finish(start("", name))
    assert kept() == "ad"
    finish(using), finish(making)
    finish(start("", "e"))
    assert kept() == "e"


def test_a_killed_runs_scratch_goes_and_other_files_stay(tmp_path, monkeypatch):
    killed = start("making", "a")
    killed.kill(), killed.communicate()
    assert len(list(entries())) == 1
    ours = [tmp_path / "notes", tmp_path / "builds" / ("0" * 24), tmp_path / "analysis" / "my.json"]
    for folder in ours:
        folder.mkdir(parents=True)
    monkeypatch.setenv("FXMODEL_CACHE_LIMIT", "1kB")
    finish(start("", "b"))
    assert [path for _, _, path in entries()] == [cached_place("builds", "b")]
    assert all(folder.is_dir() for folder in ours)


def test_computed_values_keep_to_the_limit(tmp_path):
    for key in range(30):
        cached_value(key, lambda: "x" * 50_000)
        assert sum(map(os.path.getsize, tmp_path.glob("analysis/*"))) <= 400_000
    assert cached_value(29, lambda: "again") != "again" == cached_value(0, lambda: "again")


def test_a_bad_limit_is_refused_before_the_work(monkeypatch):
    monkeypatch.setenv("FXMODEL_CACHE_LIMIT", "10")
    with pytest.raises(FxError, match=r"FXMODEL_CACHE_LIMIT.*500MB"):
        cached("builds", "a", pytest.fail)
