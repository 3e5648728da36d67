import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from fxmodel.hardware.tools.distribution import icarus_commands
from fxmodel.hardware.tools.programs import verilator_root


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """Runs a command in fxmodel's active environment, with Icarus on PATH."""
    tools = tmp_path_factory.mktemp("tools")

    def without_spaces(word):
        """Both tools hand their own folder to a shell or to make unquoted."""
        if not (isinstance(word, Path) and word.is_dir()):
            return str(word)
        if not (tools / f"{word.name}.d").exists():
            (tools / f"{word.name}.d").symlink_to(word)
        return str(tools / f"{word.name}.d")

    commands = dict(zip(("iverilog", "vvp"), icarus_commands(), strict=True))
    env = os.environ | {
        "PATH": os.pathsep.join([str(tools), str(Path(sys.executable).parent), os.environ["PATH"]]),
        "MAKEFLAGS": "OPT_FAST=-O0 OPT_GLOBAL=-O0",
        "XDG_CACHE_HOME": str(tools),
        "XDG_CONFIG_HOME": str(tools),
        "XDG_DATA_HOME": str(tools),
    }
    if " " in str(verilator_root()):  # the wheel cannot build from where it is
        verilator = verilator_root() / "bin" / "verilator_bin"
        commands["verilator"] = [verilator, "--no-MMD"]  # it would list its own path
        env["VERILATOR_ROOT"] = without_spaces(verilator_root())
        env["CXXFLAGS"] = "-std=c++20 -DVL_TIME_CONTEXT"
    for name, words in commands.items():
        (tools / name).write_text(
            f'#!/bin/sh\nexec {shlex.join(map(without_spaces, words))} "$@"\n'
        )
        (tools / name).chmod(0o755)

    def run(folder, *words):
        done = subprocess.run(words, cwd=folder, env=env, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    return run
