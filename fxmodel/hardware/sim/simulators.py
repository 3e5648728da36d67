"""Building and running a cocotb bench on Verilator or Icarus, with every build kept by its content.

cocotb's own runner makes every signal public and goes through make. Calling the tools directly is
several times quicker, and works in folders with spaces.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

from cocotb_tools import config as cocotb_config

from fxmodel.hardware.tools.cache import cached
from fxmodel.hardware.tools.distribution import icarus_commands, python_library
from fxmodel.hardware.tools.programs import (
    Command,
    cxx_compiler,
    run_tool,
    run_verilator,
    verilator_root,
    write_files,
)

SIMULATORS = ("verilator", "icarus")
_COMPILED = (".sv", ".v")
_RUNTIME = ("", "_dpi", "_vpi", "_threads", "_vcd_c", "_cov")
_CXX_FLAGS = (
    *("-std=c++17", "-w", "-DVERILATOR=1", "-DVM_SC=0", "-DVM_TIMING=0"),
    "-DVL_VALUE_STRING_MAX_WORDS=8192",  # the default of 64 would cut wide signals short
)
_PUBLIC = ("*_i", "*_o", "?_axis_*")


@dataclass(frozen=True)
class Build:
    """All that a simulation program is made from."""

    simulator: str
    top: str
    files: Mapping[str, bytes]  # by name, in compile order; tables and includes too
    defines: Mapping[str, object] = field(default_factory=dict)
    optimize: bool = False  # worth it only for long runs
    waves: bool = False
    coverage: bool = False

    @property
    def sources(self) -> list[str]:
        return [f"./{name}" for name in self.files if name.lower().endswith(_COMPILED)]


def _compile(jobs: Sequence[Command], folder: Path) -> None:
    include = verilator_root() / "include"
    start = [*cxx_compiler()[0], *_CXX_FLAGS, f"-I{include}", f"-I{include / 'vltstd'}", "-I."]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda job: run_tool([*start, *job], folder, "the C++ build failed"), jobs))


def _runtime_object(part: str) -> Path:
    level = "-O1" if part in ("", "_vpi", "_vcd_c") else "-O0"

    def make(folder: Path) -> None:
        source = verilator_root() / "include" / f"verilated{part}.cpp"
        _compile([[level, "-c", source, "-o", "runtime.o"]], folder)

    identity = part, level, _CXX_FLAGS, version("verilator"), cxx_compiler()
    return cached("verilator", identity, make) / "runtime.o"


def _verilate(build: Build, folder: Path) -> None:
    public = (f'public_flat_rw -module "{build.top}" -var "{name}"' for name in _PUBLIC)
    (folder / "public.vlt").write_text("\n".join(["`verilator_config", *public, ""]))
    flags = ["--cc", "--vpi", "--prefix", "Vtop", "--Mdir", "obj", "--top-module", build.top]
    flags += ["--timescale", "1ns/1ps", "--no-timing", "--assert", "--x-initial", "unique"]
    flags += ["-Wno-fatal", "-Wno-lint", "-Wno-style", "--output-split-cfuncs", "500"]
    flags += ["-Werror-USERFATAL"]  # a refused parameter
    flags += ["--trace"] * build.waves + ["--coverage-line"] * build.coverage
    flags += [f"-D{name}={value}" for name, value in build.defines.items()]
    flags += ["public.vlt", *build.sources]
    run_verilator(flags, folder, "Verilator cannot compile the RTL; correct it")
    _compile_model(build, folder / "obj")
    shutil.rmtree(folder / "obj")


def _compile_model(build: Build, objects: Path) -> None:
    """In two units, since the headers take longer to compile than most of the files."""
    main = cocotb_config.share_dir / "lib" / "verilator" / "verilator.cpp"
    shutil.copy(main, objects / "main__Slow.cpp")
    units: dict[str, list[str]] = {}
    for name in sorted(path.name for path in objects.glob("*.cpp")):
        level = "-O1" if build.optimize and "__Slow" not in name else "-O0"
        units.setdefault(level, []).append(name)
    switches = [f"-DVM_TRACE={build.waves:d}", f"-DVM_COVERAGE={build.coverage:d}"]
    for level, members in units.items():
        (objects / f"unit{level}.cc").write_text("".join(f'#include "{n}"\n' for n in members))
    unwanted = ["_vcd_c"] * (not build.waves) + ["_cov"] * (not build.coverage)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        runtime = pool.map(_runtime_object, [part for part in _RUNTIME if part not in unwanted])
        _compile([[level, *switches, "-c", f"unit{level}.cc"] for level in units], objects)
        parts: list[str | Path] = [*(f"unit{level}.o" for level in units), *runtime]
    libraries = str(cocotb_config.libs_dir)
    link = [f"-L{libraries}", "-Xlinker", "-rpath", "-Xlinker", libraries, "-lcocotbvpi_verilator"]
    _compile([[*parts, *link, "-pthread", "-o", "../program"]], objects)


def _elaborate(build: Build, folder: Path) -> None:
    (folder / "timescale.f").write_text("+timescale+1ns/1ps\n")
    flags = ["-g2012", "-o", "program", "-f", "timescale.f", "-s", build.top]
    flags += [f"-D{name}={value}" for name, value in build.defines.items()]
    sources = build.sources
    if build.waves:
        (folder / "fx_waves.v").write_text(
            'module fx_waves; reg [8*4096:1] path; initial if ($value$plusargs("waves=%s", path))\n'
            f"begin $dumpfile(path); $dumpvars(0, {build.top}); end endmodule\n"
        )
        sources += ["-s", "fx_waves", "fx_waves.v"]
    compiler = icarus_commands()[0]
    if "-B" in compiler:  # iverilog hands this path to a shell unquoted
        (folder / "ivl").symlink_to(compiler[-1])
        compiler[-1] = "./ivl"
    run_tool([*compiler, *flags, *sources], folder, "Icarus cannot compile the RTL; correct it")


def build_program(build: Build) -> Path:
    """The folder that holds the build's files and its program."""
    verilated = build.simulator == "verilator"

    def make(folder: Path) -> None:
        write_files(build.files, folder)
        (_verilate if verilated else _elaborate)(build, folder)

    tools: tuple[object, ...]
    if verilated:
        verilator_root()  # names the remedy if it is missing
        tools = version("verilator"), version("cocotb"), cocotb_config.libs_dir, cxx_compiler()
    else:
        runner = icarus_commands()[1]
        tools = runner, run_tool([*runner, "-V"], Path(), "Icarus does not run")
    identity = build, tools, Path(__file__).read_bytes()
    return cached("builds", identity, make, f"compiling {build.top}" if verilated else "")


def run_program(build: Build, module: str, job: Path, stem: Path, waves_ns: int | None) -> int:
    """Run a cocotb module. It leaves `stem` with .log, .dat for coverage, and .vcd from `waves_ns`.

    Only the receiver's wrapper can start a trace later than 0.
    """
    folder, waves = build_program(build), stem.with_suffix(".vcd")
    env = {key: value for key, value in os.environ.items() if not key.startswith("COCOTB_")} | {
        "GPI_USERS": f"{python_library()};{cocotb_config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path),
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TOPLEVEL": build.top,
        "COCOTB_TEST_MODULES": module,
        "COCOTB_RESULTS_FILE": str(stem.with_suffix(".xml")),
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "PYTHONWARNINGS": "ignore::DeprecationWarning",  # cocotbext-axi's, of no use in a log
        "FXMODEL_JOB": str(job),
    }
    command: list[str | Path]
    if build.simulator == "verilator":
        env["COCOTB_TRUST_INERTIAL_WRITES"] = "1"
        # Verilator has no X, so whatever a reset leaves out starts with random bits.
        command = [folder / "program", "+verilator+rand+reset+2", "+verilator+seed+1"]
        command += ["--trace", "--trace-file", waves] if waves_ns == 0 else []
        command += [f"+verilator+coverage+file+{stem.with_suffix('.dat')}"] * build.coverage
    else:
        vpi = cocotb_config.lib_entry("vpi", "icarus")
        command = [*icarus_commands()[1], "-n", "-m", vpi, "program"]
        command += [f"+waves={waves}"] * (waves_ns == 0)
    command += [f"+stem={stem}"]
    if waves_ns:
        command += [f"+late_file={waves}", f"+late_ns={waves_ns}"]
    with stem.with_suffix(".log").open("wb") as log:
        return subprocess.call(
            command, cwd=folder, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
