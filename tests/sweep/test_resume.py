"""Real processes, stopped in the ways that long runs are."""

import json
import os
import resource
import signal
import subprocess
import sys
import time

import psutil
import pytest

from fxmodel.cli.main import main
from fxmodel.design.file import load_design
from fxmodel.errors import FxError
from fxmodel.sweep.measure import frames as frames_module
from fxmodel.sweep.measure.counts import Stop
from fxmodel.sweep.measure.frames import Point
from fxmodel.sweep.measure.runner import open_runner

SWEEP = (
    *("sweep", "tiny", "--vary", "format.message_bits=4,5", "--baselines", "float"),
    *("--target-ber", "1e-4", "--floor-ber", "1e-5", "--errors", "20", "--bits", "1e6"),
)
FILES = ("results.json", "points.csv", "variants.csv", "report.html")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PATIENCE_SECONDS = 300  # only so that a hang ends


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def journal(folder):
    path = folder / "journal.jsonl"
    return path.read_bytes() if path.exists() else b""


def outputs(folder):
    return {name: (folder / name).read_bytes() for name in FILES}


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    assert main([*SWEEP, "--jobs", "1", "--out", str(folder)]) == 0
    return outputs(folder)


@pytest.fixture
def start(tmp_path):
    """Starts `python -m ...`, and ends at last whatever of that still runs."""
    started = []

    def run(*words, **options):
        command = [sys.executable, "-m", *map(str, words)]
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True} | options
        started.append(subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **options))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.communicate()


def check_resumes(cli, folder, undisturbed):
    before = journal(folder)
    assert before.count(b"\n") > 5
    assert not (folder / "report.html").exists()
    assert cli(*SWEEP, "--jobs", 3, "--out", folder)[0] == 0
    assert outputs(folder) == undisturbed
    assert journal(folder).startswith(before[: before.rindex(b"\n")])
    batches = [json.loads(line)[1] for line in journal(folder).splitlines()[1:]]
    frames = [(b["key"], b["first"] + n) for b in batches for n in range(len(b["bit_errors"]))]
    assert len(frames) == len(set(frames))


@pytest.mark.parametrize("how", ["ctrl-c", "kill", "kill a worker"])
def test_resumes_after(cli, start, tmp_path, undisturbed, how):
    out = tmp_path / "out"
    # A default SIGINT, in case the tests themselves were started in the background.
    default = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    sweep = start("fxmodel", *SWEEP, "--jobs", 2, "--out", out, **default)
    wait_for(lambda: journal(out).count(b"\n") > 20)
    workers = psutil.Process(sweep.pid).children()
    if how == "ctrl-c":
        os.killpg(sweep.pid, signal.SIGINT)
    else:
        os.kill(sweep.pid if how == "kill" else workers[0].pid, signal.SIGKILL)
    error = sweep.communicate(timeout=PATIENCE_SECONDS)[1]
    status, message = {"ctrl-c": (130, "resumes from"), "kill": (-9, "")}.get(how, (2, "to resume"))
    assert (sweep.returncode, message in error, "Traceback" in error) == (status, True, False), (
        error
    )
    assert len(workers) >= 2
    wait_for(lambda: all(map(ended, workers)))
    check_resumes(cli, out, undisturbed)


def test_resumes_after_a_full_disk(cli, start, tmp_path, undisturbed):
    small = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9999, 9999))}
    sweep = start("fxmodel", *SWEEP, "--jobs", 2, "--out", tmp_path / "out", **small)
    error = sweep.communicate(timeout=PATIENCE_SECONDS)[1]
    assert sweep.returncode == 2
    assert "make room, then run the same command" in error
    assert len(journal(tmp_path / "out")) == 9999
    check_resumes(cli, tmp_path / "out", undisturbed)


def test_a_cluster_gives_the_same_files_though_a_worker_is_killed(start, tmp_path, undisturbed):
    out, about, quiet = (
        tmp_path / "out",
        tmp_path / "scheduler.json",
        {"stderr": subprocess.DEVNULL},
    )
    start("dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", about, **quiet)
    wait_for(lambda: about.exists() and about.read_text().endswith("}"))
    address = json.loads(about.read_text())["address"]
    assert address.startswith("tcp://127.0.0.1:")
    worker = "dask", "worker", address, *LOOPBACK, "--no-nanny", "--nthreads", 2
    first = start(*worker, "--local-directory", tmp_path / "first", **quiet)
    sweep = start("fxmodel", *SWEEP, "--scheduler", address, "--out", out)
    wait_for(lambda: journal(out).count(b"\n") > 20 or sweep.poll() is not None)
    first.kill()
    first.wait()
    midway = len(journal(out))
    start(*worker, "--local-directory", tmp_path / "second", **quiet)
    error = sweep.communicate(timeout=PATIENCE_SECONDS)[1]
    assert sweep.returncode == 0, error
    assert len(journal(out)) > 2 * midway
    assert outputs(out) == undisturbed


def measure(folder, identity="a", frames=50):
    with open_runner(folder, identity, jobs=1) as runner:
        return runner.measure([Point(load_design("tiny-block"), 5)], Stop(frames=frames))


def test_a_finished_run_is_not_run_again_and_a_damaged_line_is(channel_law, tmp_path):
    calls = channel_law(lambda point: 2 / 208)
    first = measure(tmp_path)
    calls.clear()
    assert (measure(tmp_path), calls) == (first, [])
    damaged = journal(tmp_path).replace(b'"first":3,"bit_errors":[2', b'"first":3,"bit_errors":[7')
    (tmp_path / "journal.jsonl").write_bytes(damaged)
    assert measure(tmp_path) == first
    assert calls[0][1].start == 3
    calls.clear()
    assert (measure(tmp_path), calls) == (first, [])


def test_other_folders_are_left_as_they_are(tmp_path):
    measure(tmp_path / "sweep")
    for folder, name in (("notes", "results.json"), ("diary", "journal.jsonl")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / name).write_text("mine")

    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    before = contents()
    for folder, message in [
        ("sweep", "another sweep"),
        ("notes", "other files"),
        ("diary", "other files"),
        ("notes/results.json", "not a folder"),
    ]:
        with pytest.raises(FxError, match=message):
            measure(tmp_path / folder, "b")
    assert contents() == before


def test_a_folder_in_use_is_refused(tmp_path):
    with open_runner(tmp_path, "a", jobs=1), pytest.raises(FxError, match="running sweep"):
        measure(tmp_path)


def test_a_folder_resumes_after_a_move_with_its_code_file(cli, tmp_path, monkeypatch):
    (tmp_path / "old").mkdir()
    (tmp_path / "old/a.qc").write_text("4 1 5\n0 1 2 3\n")
    words = "sweep", "a.qc", "--esn0", 5, "--frames", 2, "--jobs", 1, "--out", "out"
    monkeypatch.chdir(tmp_path / "old")
    assert cli(*words)[0] == 0
    before = journal(tmp_path / "old/out")
    (tmp_path / "old").rename(tmp_path / "new")
    assert cli(*words)[0] == 0
    assert journal(tmp_path / "new/out") == before


def test_an_edited_code_file_makes_it_another_sweep(cli, tmp_path):
    words = "sweep", tmp_path / "a.qc", "--esn0", 5, "--frames", 2, "--out", tmp_path / "out"
    (tmp_path / "a.qc").write_text("4 1 5\n0 1 2 3\n")
    assert cli(*words)[0] == 0
    (tmp_path / "a.qc").write_text("4 1 5\n0 1 2 4\n")
    assert "another sweep" in cli.error(*words)


def test_another_model_runs_again_and_keeps_what_was_there(cli, tmp_path, monkeypatch, caplog):
    words = "sweep", "tiny", "--esn0", 5, "--frames", 4, "--jobs", 1, "--out", tmp_path
    assert cli(*words)[0] == 0
    for upgrade, (model, runs_again) in enumerate([("a", True), ("b", True), ("a", False)], 1):
        for name in ("results.json", "recommended.toml", "notes.txt"):
            (tmp_path / name).write_text(f"from before upgrade {upgrade}")
        before, lines = outputs(tmp_path), journal(tmp_path).count(b"\n")
        monkeypatch.setattr(frames_module, "source_digest", lambda *_, model=model: model)
        assert cli(*words)[0] == cli(*words)[0] == 0
        kept = tmp_path / f"earlier-{upgrade}"
        assert outputs(kept) == before
        assert (kept / "recommended.toml").exists()
        assert [path.name for path in tmp_path.glob("*.t*")] == ["notes.txt"]
        assert json.loads((tmp_path / "results.json").read_text())["variants"]
        assert (journal(tmp_path).count(b"\n") > lines) == runs_again
        assert len(caplog.messages) == len(list(tmp_path.glob("earlier-*"))) == upgrade
        assert str(kept) in caplog.messages[-1]
