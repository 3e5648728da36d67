import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]


def test_every_source_of_the_engine_is_built():
    (engine,) = SETUP["ext-modules"]
    found = {path.relative_to(ROOT).as_posix() for path in ROOT.glob("fxmodel/native/**/*.cpp")}
    assert set(engine["sources"]) == found


def test_every_package_ships():
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in ROOT.glob("fxmodel/**/*.py")}
    assert found <= set(SETUP["packages"])
