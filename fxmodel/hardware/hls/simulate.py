"""The HLS reference's C simulation against golden vectors."""

import re
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

from fxmodel.design.spec import Design
from fxmodel.design.values import unknown
from fxmodel.errors import FxError
from fxmodel.hardware.hls.headers import LIBRARIES, PLAIN, header_folder
from fxmodel.hardware.hls.sources import hls_files
from fxmodel.hardware.tools.cache import cached
from fxmodel.hardware.tools.programs import cxx_compiler, run_tool, write_files
from fxmodel.hardware.vectors.golden import cached_vectors
from fxmodel.hardware.vectors.stored import VectorSet, read_vectors

_OPTIMIZE_FROM = 20_000  # symbols; a shorter run is over before the optimizer is


@dataclass(frozen=True)
class HlsResult:
    """Totals, decisions and flags each count as one value."""

    compared: int
    mismatches: int
    first_mismatch: str | None = None


def _library(library: str, include: str | Path | None) -> tuple[list[str], bytes]:
    """The compiler's flags for it, and its main header."""
    if library not in LIBRARIES:
        raise unknown("library", library, LIBRARIES)
    if library == PLAIN:
        if include is not None:
            raise FxError(f"the library {PLAIN} has no headers; leave out --include")
        return ["-DFX_PLAIN"], b""
    headers = header_folder(library, None if include is None else Path(include))
    flags = ["-isystem", str(headers), *["-DFX_AC_INT"] * (library == "ac_int")]
    return flags, (headers / f"{library}.h").read_bytes()


def _build(files: dict[str, bytes], flags: list[str], header: bytes) -> Path:
    compiler, compiler_version = cxx_compiler()

    def make(folder: Path) -> None:
        # One unit, since the library's headers take longer to compile than the sources.
        unit = b'#include "receiver.cpp"\n#include "bench.cpp"\n'
        write_files(files | {"unit.cpp": unit}, folder)
        problem = f"the HLS sources do not compile with {shlex.join(flags)}"
        run_tool([*compiler, *flags, "unit.cpp", "-o", "bench"], folder, problem)

    return cached("hls", (files, flags, compiler_version, header), make) / "bench"


def _run(bench: Path, vectors: VectorSet) -> HlsResult:
    done = subprocess.run(
        [bench, vectors.folder], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False
    )
    output = done.stdout.decode(errors="replace")
    if done.returncode == 2:
        raise FxError(output.strip().removeprefix("error: "))
    named = re.search(r"(?m)^first mismatch: (.*)$", output)
    counts = re.search(r"(?m)^(?:PASS|FAIL): compared (\d+), mismatches (\d+)$", output)
    if counts and done.returncode == bool(named):
        return HlsResult(int(counts[1]), int(counts[2]), named[1] if named else None)
    broke = f"the simulation broke off with status {done.returncode}: {output.strip()[-200:]}"
    return HlsResult(0, 1, named[1] if named else broke)


def simulate_hls(
    design: Design,
    library: str = "ap_int",
    vectors: str | Path | None = None,
    *,
    include: str | Path | None = None,
) -> HlsResult:
    """Build the HLS C++ with `ap_int`, `ac_int` or `plain` integers, and check it against vectors.

    With no `vectors`, the design's standard set is made. With no `include`, the library's headers
    are downloaded once.
    """
    files = hls_files(design)
    flags, header = _library(library, include)
    golden = cached_vectors(design) if vectors is None else read_vectors(vectors, design)
    symbols = sum(frame.positions for frame in golden.frames) * golden.shape["symbols"]
    flags += ["-std=c++14", "-O1" if symbols > _OPTIMIZE_FROM else "-O0"]
    return _run(_build(files, flags, header), golden)
