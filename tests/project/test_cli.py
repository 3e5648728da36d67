import subprocess
import sys

import pytest

import fxmodel
from fxmodel.cli.main import COMMANDS


def test_help_imports_nothing_slow():
    code = "from fxmodel.cli.main import main\ntry: main(['--help'])\nfinally: print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", f"import sys\n{code}"], capture_output=True, text=True
    )
    assert all(command in done.stdout for command in COMMANDS)
    assert not {"numpy", "scipy", "matplotlib", "cocotb"} & set(done.stdout.split())


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_and_refuses_an_unknown_flag(cli, command):
    status, usage, _ = cli(command, "--help")
    assert status == 0
    assert "--json" in usage or command in ("code", "analyze")
    assert cli.error(command, "--no-such-flag").count("\n") == 1


def test_a_list_may_start_with_a_negative_number(cli):
    points = cli.json("ber", "tiny", "--esn0", "-1,0", "--frames", 1)["points"]
    assert [point["esn0_db"] for point in points] == [-1, 0]


def test_every_public_name_resolves():
    assert all(getattr(fxmodel, name).__doc__ for name in fxmodel.__all__)
    with pytest.raises(AttributeError):
        fxmodel.nothing_of_the_kind  # noqa: B018


def test_a_flag_is_not_guessed_from_its_start(cli):
    assert "--frame" in cli.error("ber", "tiny", "--esn0", 5, "--frame", 7)
    assert "--gam" in cli.error("analyze", "rates", "--gam", 0)
