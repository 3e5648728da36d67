"""A design's datapath, its sizes, and the files that a tool needs to build it."""

from importlib.resources import files
from pathlib import Path

from fxmodel.design.spec import Design
from fxmodel.files import write_text
from fxmodel.hardware.rtl.datapath import Datapath, RtlParameters
from fxmodel.hardware.rtl.line.datapath import LINE
from fxmodel.hardware.rtl.package import package_text
from fxmodel.hardware.rtl.serial.datapath import SERIAL

RTL_FOLDER = Path(str(files("fxmodel.rtl_ref")))
PACKAGE = "fx_pkg.sv"
TOP = "fx_receiver"


def datapath_of(design: Design) -> Datapath:
    """The one place that chooses."""
    return {"serial": SERIAL, "line": LINE}[design.receiver.datapath]


def check_rtl(design: Design) -> None:
    """Refuse a design that the RTL cannot be built for."""
    datapath_of(design).check(design)


def rtl_parameters(design: Design) -> RtlParameters:
    check_rtl(design)
    return datapath_of(design).parameters(design)


def _package(design: Design) -> str:
    return package_text(rtl_parameters(design).declared, datapath_of(design).tables(design))


def module_paths(design: Design | None = None) -> list[Path]:
    """The modules of a design's datapath, or of the default design's."""
    own = datapath_of(design or Design()).folder
    folders = (RTL_FOLDER, RTL_FOLDER / "common", RTL_FOLDER / own)
    found = (path for folder in folders for path in folder.glob("fx_*.sv"))
    return sorted(found, key=lambda path: path.name)


def write_rtl(design: Design, folder: str | Path) -> list[Path]:
    """Write the package into `folder`. Returns it and the modules, in compile order.

    The package holds the tables too, so a tool needs no other file and no working directory.
    """
    package = Path(folder) / PACKAGE
    write_text(package, _package(design))
    return [package, *module_paths(design)]


def reference_files(design: Design) -> dict[str, bytes]:
    """The reference RTL of a design, in compile order."""
    modules = {path.name: path.read_bytes() for path in module_paths(design)}
    return {PACKAGE: _package(design).encode(), **modules}
