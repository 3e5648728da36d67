"""What the Makefile would run; `--dry-run` runs none of it."""

import os
import subprocess
from pathlib import Path

import pytest


def make(*words):
    env = {key: value for key, value in os.environ.items() if not key.startswith("MAKE")}
    command = ["make", "--dry-run", "-C", Path(__file__).parents[2], *words]
    return subprocess.run(command, env=env, capture_output=True, text=True)


@pytest.mark.parametrize("name", ["design", "DESING", "format.message_bits"])
def test_an_unknown_variable_is_refused(name):
    done = make("vectors", f"{name}=4")
    assert done.returncode == 2
    assert f"unknown variable {name};" in done.stderr


@pytest.mark.parametrize(
    ("args", "widths_vary"),
    [("", True), ("--jobs 1", True), ("--vary=link.gamma=0", False), ("--max-loss 0.1", False)],
)
def test_sweep_varies_the_width_unless_told_otherwise(args, widths_vary):
    done = make("sweep", f"ARGS={args}", "CXX=g++", "SET=link.gamma=0")
    assert done.returncode == 0
    assert ("--vary format.message_bits" in done.stdout) == widths_vary


def test_args_come_last_and_so_win():
    assert make("sim", "ARGS=--sim icarus").stdout.rstrip().count('"$DESIGN"  --sim icarus\n') == 1
