import json
import signal
from pathlib import Path

import pytest

from fxmodel.cli.main import main


def pytest_addoption(parser):
    parser.addoption(
        "--references",
        metavar="DIR",
        help="a folder with the public matrices named in docs/codes.md; adds the tests on them",
    )


def pytest_configure():
    """A background job starts with Ctrl-C ignored, and the tests of Ctrl-C would never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def references(request):
    folder = request.config.getoption("--references")
    if folder is None:
        pytest.skip("needs the public matrices of docs/codes.md: give --references DIR")
    return Path(folder).resolve()


class Cli:
    """Runs `fxmodel` in this process."""

    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, *words):
        """The exit status, standard output and standard error."""
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *self.capsys.readouterr()

    def json(self, *words):
        status, out, err = self(*words, "--json")
        assert status == 0, err
        return json.loads(out)

    def error(self, *words):
        """The message of a command that must refuse its input."""
        status, _, err = self(*words)
        assert status == 2, err
        assert "Traceback" not in err
        return err


@pytest.fixture
def cli(capsys):
    return Cli(capsys)
