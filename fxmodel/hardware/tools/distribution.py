"""Icarus, OpenSTA and libpython have no wheels. If missing, they come from apt, without root."""

import os
import shutil
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import find_libpython

from fxmodel.errors import FxError
from fxmodel.hardware.tools.cache import cached, cached_place
from fxmodel.hardware.tools.programs import Command, run_tool, scratch_folder

# The hooks are for the system's own lists. Some need root, and some change the system if they can.
_NO_HOOKS = b"#clear APT::Update;\n"
_ICARUS = ["iverilog"]


def _download(apt: Command, names: Sequence[str], folder: Path, problem: str) -> None:
    """The first of these packages that there is."""
    errors = []
    for name in names:
        try:
            run_tool([*apt, "download", name], folder, problem)
        except FxError as error:
            errors.append(error)
        else:
            return
    raise errors[0]


def _download_by_own_lists(names: Sequence[str], folder: Path, problem: str) -> None:
    with scratch_folder({"apt.conf": _NO_HOOKS}) as own:
        (own / "lists" / "partial").mkdir(parents=True)
        apt = ["apt-get", "-c", f"{own}/apt.conf", "-o", f"Dir::State::Lists={own}/lists"]
        apt += ["-o", f"Dir::Cache={own}"]
        with suppress(FxError):  # one dead source fails it, though another has the package
            run_tool([*apt, "update"], folder, problem)
        _download(apt, names, folder, problem)


def _unpacked(names: Sequence[str], problem: str) -> Path:
    """The /usr of a package that goes by one of these names, in the cache."""
    problem = f"{problem}; install the package {names[0]}"

    def make(folder: Path) -> None:
        if not (shutil.which("apt-get") and shutil.which("dpkg")):
            raise FxError(problem)
        try:
            _download(["apt-get"], names, folder, problem)
        except FxError:  # the system's lists are empty or stale, and only root may renew them
            _download_by_own_lists(names, folder, problem)
        archives = list(folder.glob("*.deb"))
        if not archives:
            raise FxError(problem)
        for archive in archives:
            run_tool(["dpkg", "-x", archive.name, "."], folder, problem)
            archive.unlink()

    return cached("packages", names, make, f"fetching the package {names[0]}") / "usr"


def icarus_is_unpacked() -> bool:
    return cached_place("packages", _ICARUS).is_dir()


def icarus_commands() -> tuple[list[str | Path], list[str | Path]]:
    """How to start `iverilog` and `vvp`: from PATH, else from the distribution's package."""
    compiler, runner = shutil.which("iverilog"), shutil.which("vvp")
    if compiler and runner:
        return [compiler], [runner]
    root = _unpacked(_ICARUS, "Icarus Verilog is not on PATH and cannot be fetched")
    library = next(root.glob("lib/**/ivlpp")).parent
    return [root / "bin" / "iverilog", "-B", library], [root / "bin" / "vvp", "-M", library]


def opensta_command() -> tuple[list[str | Path], dict[str, str]]:
    """How to start `sta`, and the variables that it needs: from PATH, else from the package."""
    if program := shutil.which("sta"):
        return [program], {}
    problem = "OpenSTA (sta) is not on PATH and cannot be fetched"
    program = str(_unpacked(["opensta"], problem) / "bin" / "sta")
    tcl = _unpacked(["libtcl8.6"], problem)
    return [program], {
        "LD_LIBRARY_PATH": str(next(tcl.glob("lib/**/libtcl8.6.so")).parent),
        "TCL_LIBRARY": str(tcl / "share" / "tcltk" / "tcl8.6"),
    }


def python_library() -> str:
    """The shared library that cocotb loads into a simulator. Debian's own Python comes without."""
    if found := os.environ.get("LIBPYTHON_LOC") or find_libpython.find_libpython():
        return found
    name = f"libpython{sys.version_info.major}.{sys.version_info.minor}"
    problem = f"cocotb needs {name}.so, which this Python does not have"
    if sys.base_prefix != "/usr":
        raise FxError(f"{problem}; use a Python built with --enable-shared, or set LIBPYTHON_LOC")
    root = _unpacked([name, f"{name}t64"], problem)  # the second is Ubuntu 24.04's name
    return str(next(root.glob(f"lib/**/{name}.so.1.0")))
