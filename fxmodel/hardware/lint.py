"""`python -m fxmodel.hardware.lint`: the RTL under Verilator's -Wall, for presets and variants."""

import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from fxmodel.design_file import load_design, preset_names
from fxmodel.errors import FxError
from fxmodel.hardware.parameters import reference_files
from fxmodel.hardware.sim import TOP
from fxmodel.hardware.simulators import Build
from fxmodel.hardware.tools import run_tool, verilator_command
from fxmodel.hardware.variants import VARIANTS, variant


def lint(files: Mapping[str, bytes]) -> None:
    """Raise an error that lists the first warnings, if there are any."""
    with tempfile.TemporaryDirectory() as scratch:
        for name, content in files.items():
            Path(scratch, name).write_bytes(content)
        flags = ["--lint-only", "-Wall", "--top-module", TOP]
        sources = Build("verilator", TOP, files).sources
        run_tool([*verilator_command(), *flags, *sources], Path(scratch), "warnings")


def main() -> int:
    designs = {name: load_design(name) for name in preset_names()}
    designs |= {name: variant(name) for name in VARIANTS}
    failed = False
    for name, design in designs.items():
        try:
            lint(reference_files(design))
            print(f"{name}: clean", flush=True)
        except FxError as error:
            print(f"{name}: {error}", flush=True)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
