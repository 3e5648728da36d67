"""`python -m signoff.lint`: the RTL under Verilator's -Wall, for presets and variants."""

import argparse
import sys
from collections.abc import Mapping

from fxmodel.design.file import load_design, preset_names
from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import TOP, reference_files
from fxmodel.hardware.tools.programs import run_verilator, scratch_folder
from signoff.variants import VARIANTS, variant


def lint(files: Mapping[str, bytes]) -> None:
    """Raise an error that lists the first warnings, if there are any."""
    with scratch_folder(files) as folder:
        run_verilator(["--lint-only", "-Wall", "--top-module", TOP, *files], folder, "warnings")


def main() -> int:
    argparse.ArgumentParser("python -m signoff.lint", description=__doc__).parse_args()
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
