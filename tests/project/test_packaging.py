import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]


def test_a_change_to_any_file_of_the_engine_rebuilds_it():
    (engine,) = SETUP["ext-modules"]
    found = {path.relative_to(ROOT).as_posix() for path in ROOT.glob("fxmodel/native/*pp")}
    assert {*engine["sources"], *engine["depends"]} == found


def test_every_package_ships():
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in ROOT.glob("fxmodel/**/*.py")}
    assert found <= set(SETUP["packages"])
