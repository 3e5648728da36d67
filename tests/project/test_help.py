"""Every `--help` comes at once, since it imports nothing slow."""

import subprocess
import sys

# scipy.special is the one part of scipy that loads quickly.
PROBE = """
import contextlib, io, sys
from fxmodel.cli.analyze import _TOOLS
from fxmodel.cli.main import COMMANDS, main

PARTS = "integrate interpolate linalg optimize signal sparse stats".split()
slow = {"matplotlib", *(f"scipy.{part}" for part in PARTS)}
for words in [*([name] for name in COMMANDS), *(["analyze", tool] for tool in _TOOLS)]:
    with contextlib.redirect_stdout(io.StringIO()) as usage, contextlib.suppress(SystemExit):
        main([*words, "--help"])
    assert usage.getvalue().startswith("usage:"), words
    assert not slow & set(sys.modules), f"by now, {words} has loaded {slow & set(sys.modules)}"
"""


def test_no_help_imports_matplotlib_or_a_slow_part_of_scipy():
    done = subprocess.run([sys.executable, "-c", PROBE], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
