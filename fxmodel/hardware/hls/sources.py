"""The HLS sources for one design: the shipped files, with its numbers in the templates."""

import textwrap
from collections.abc import Iterable

import jinja2
import numpy as np

from fxmodel.design.spec import Design
from fxmodel.hardware.hls.parameters import hls_parameters
from fxmodel.hardware.rtl.parameters import RTL_FOLDER
from fxmodel.receiver.arithmetic import check_model

SOURCES = RTL_FOLDER / "hls"
_TEMPLATE = ".j2"


def _lines(table: np.ndarray) -> Iterable[str]:
    entries = " ".join(f"{entry}," for entry in table.tolist())
    return textwrap.wrap(entries.replace("[", "{").replace("]", "}"), 96, break_on_hyphens=False)


def hls_files(design: Design) -> dict[str, bytes]:
    """The files of the design's HLS folder, by name: the shared ones and its datapath's.

    Designs that differ only in what is set frame by frame give the same files.
    """
    check_model(design, "fixed")
    constants, tables = hls_parameters(design)
    facts = {name: value for name, value, _ in constants} | {
        "constants": constants,
        "tables": [(declaration, _lines(table)) for declaration, table in tables.items()],
    }
    files = {}
    for path in [*SOURCES.iterdir(), *(SOURCES / design.receiver.datapath).iterdir()]:
        if path.suffix == _TEMPLATE:
            template = jinja2.Template(
                path.read_text("utf-8"),
                trim_blocks=True,
                keep_trailing_newline=True,
                undefined=jinja2.StrictUndefined,
            )
            files[path.stem] = template.render(facts).encode()
        elif path.is_file():
            files[path.name] = path.read_bytes()
    return dict(sorted(files.items()))
