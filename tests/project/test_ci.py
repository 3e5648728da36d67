"""`.ci/run` in a clone of its own, with a `make` that only says what it was asked."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def run(tmp_path):
    script = tmp_path / "clone/.ci/run"
    script.parent.mkdir(parents=True)
    shutil.copy(Path(__file__).parents[2] / ".ci/run", script)
    (tmp_path / "make").write_text('#!/bin/sh\necho "make $*"\n[ "$1" != "$FAILING" ]\n')
    (tmp_path / "make").chmod(0o755)
    env = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    return lambda **more: subprocess.run(script, env=env | more, capture_output=True, text=True)


def test_a_plain_clone_passes_and_says_what_it_skipped(run):
    done = run()
    assert done.returncode == 0
    assert "make test REFERENCES=\nPassed, but skipped the tests on public" in done.stdout


def test_matrices_beside_the_clone_or_named_are_used(run, tmp_path):
    (tmp_path / "shared/references").mkdir(parents=True)
    assert run().stdout.endswith("make test REFERENCES=../shared/references\n")
    assert run(REFERENCES=str(tmp_path)).stdout.endswith(f"make test REFERENCES={tmp_path}\n")


def test_a_named_folder_that_is_missing_is_refused_at_once(run):
    done = run(REFERENCES="nowhere")
    assert (done.returncode, done.stdout) == (2, "")
    assert "no folder nowhere" in done.stderr


@pytest.mark.parametrize("target", ["lint", "test"])
def test_a_failing_step_fails_the_run(run, target):
    done = run(FAILING=target)
    assert done.returncode
    assert "Passed" not in done.stdout
