"""Check the packages and programs that fxmodel uses, and say how to get what is missing."""

import argparse
import re
import shlex
import shutil
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import partial
from importlib import metadata

from packaging.requirements import Requirement

from fxmodel.cache import limit_bytes, size_of
from fxmodel.cli.common import add_json, print_json
from fxmodel.errors import FxError
from fxmodel.files import cache_folder

MIN_ICARUS = 11
_EXTRAS = {"synth": "synth, formal", "cluster": "--scheduler", "bench": "bench"}


@dataclass(frozen=True)
class Finding:
    name: str
    ok: bool
    detail: str  # the version, or the remedy
    only_for: str | None = None  # what needs it, if not everything


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_json(parser)


def _package(requirement: Requirement) -> str:
    remedy = f"pip install '{requirement.name}{requirement.specifier}'"
    try:
        version = metadata.version(requirement.name)
    except metadata.PackageNotFoundError:
        raise FxError(f"missing; {remedy}") from None
    if not requirement.specifier.contains(version, prereleases=True):
        raise FxError(f"{version} is too old; {remedy}")
    return version


def _engine() -> str:
    from fxmodel.native.engine import instruction_sets

    return ", ".join(instruction_sets())


def _compiler() -> str:
    from fxmodel.hardware.tools.programs import cxx_compiler

    return cxx_compiler()[1].splitlines()[0]


def _python_library() -> str:
    from fxmodel.hardware.tools.distribution import python_library

    return python_library()


def _icarus() -> str:
    from fxmodel.hardware.tools.distribution import icarus_commands, icarus_is_unpacked

    program = shutil.which("iverilog")
    if program is None and icarus_is_unpacked():
        compiler, runner = (shlex.quote(shlex.join(map(str, c))) for c in icarus_commands())
        return f"in the cache; in an export, run `make icarus IVERILOG={compiler} VVP={runner}`"
    if program is None and shutil.which("apt-get"):
        return "the first `fxmodel sim tiny --sim icarus` unpacks the distribution's package"
    if program is None:
        raise FxError("missing; install the package iverilog")
    banner = subprocess.run([program, "-V"], capture_output=True, text=True, check=False).stdout
    found = re.search(r"version (\d+)\S*", banner)
    if found is None or int(found[1]) < MIN_ICARUS:
        raise FxError(f"{program} is too old; install Icarus Verilog {MIN_ICARUS} or newer")
    return found[0]


def _opensta() -> str:
    if program := shutil.which("sta"):
        return program
    if shutil.which("apt-get"):
        return "`fxmodel synth --liberty` unpacks the distribution's package when it needs it"
    raise FxError("missing; install OpenSTA, and put `sta` on PATH")


def _cache() -> str:
    size, limit = size_of(cache_folder("")) / 1e6, limit_bytes() / 1e6
    held = f"{size:.0f} MB of {limit:.0f} (FXMODEL_CACHE_LIMIT)"
    return f"{cache_folder('')} holds {held}, and may be deleted between runs"


def _try(name: str, probe: Callable[[], str], only_for: str | None = None) -> Finding:
    try:
        return Finding(name, True, probe(), only_for)
    except FxError as error:
        return Finding(name, False, str(error), only_for)
    except ImportError as error:
        return Finding(name, False, f"{error}; install fxmodel again", only_for)


def _findings() -> Iterator[Finding]:
    for requirement in map(Requirement, metadata.requires("fxmodel") or []):
        marker = requirement.marker
        uses = [use for key, use in _EXTRAS.items() if marker and marker.evaluate({"extra": key})]
        if marker is None or uses:
            yield _try(requirement.name, partial(_package, requirement), *uses)
    yield _try("native engine", _engine)
    yield _try("C++ compiler", _compiler)
    yield _try("libpython", _python_library)
    yield _try("Icarus Verilog", _icarus, "--sim icarus")
    yield _try("OpenSTA", _opensta, "the timing of synth --liberty")
    yield _try("cache folder", _cache)


def run(args: argparse.Namespace) -> int:
    findings = list(_findings())
    ready = all(each.ok or each.only_for for each in findings)
    if args.json:
        print_json({"ready": ready, "tools": [asdict(each) for each in findings]})
    else:
        for each in findings:
            state = "ok" if each.ok else "optional" if each.only_for else "PROBLEM"
            use = f" (for {each.only_for})" if each.only_for else ""
            print(f"{state:9}{each.name:21}{each.detail}{use}")
    return 0 if ready else 1
