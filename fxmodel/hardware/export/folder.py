"""A hand-off folder that stands alone: RTL, HLS, a C model, vectors, benches and a page."""

import hashlib
import json
import re
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2

from fxmodel.design.file import design_toml
from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.files import folder_to_replace, replacing
from fxmodel.hardware.export.link import information_ranges, link_facts
from fxmodel.hardware.hls.sources import hls_files
from fxmodel.hardware.rtl import tuser
from fxmodel.hardware.rtl.cycles import predict_cycles
from fxmodel.hardware.rtl.parameters import RTL_FOLDER, check_rtl, reference_files, rtl_parameters
from fxmodel.hardware.tools.programs import write_files
from fxmodel.hardware.vectors.cases import Fields
from fxmodel.hardware.vectors.golden import cached_vectors
from fxmodel.hardware.vectors.stored import MANIFEST, VectorSet, read_vectors
from fxmodel.link.channel import Channel
from fxmodel.receiver.settings import tune

RECORD, FORMAT, VERSION = "export.json", "fxmodel export", 1
_RENDERED = (
    "README.md",
    "Makefile",
    "fx_receiver.core",
    "bench/fx_receiver_tb.sv",
    "bench/verilator.mk",
    "model/fx_model.h",
    "model/fx_model.cpp",
    "model/fx_model_pkg.sv",
    "model/fx_scoreboard_tb.sv",
)
_EXAMPLE_ESN0_DB = 6.0  # for the page's example of settings, if the vectors name no level


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _check_replaceable(folder: Path) -> None:
    """Only an export that nobody has changed or added to may be replaced."""
    target = folder_to_replace(folder)
    if target is None:
        return
    try:
        record = json.loads((target / RECORD).read_bytes())
        ours = dict(record["files"]) if record["format"] == FORMAT else {}
    except (OSError, ValueError, KeyError, TypeError):
        ours = {}
    for path in target.rglob("*"):
        name = path.relative_to(target).as_posix()
        if name in ours and path.is_file():
            if _checksum(path) != ours[name]:
                raise FxError(f"{path}: changed since it was exported; give a new folder")
        elif not (ours and (name == RECORD or any(own.startswith(f"{name}/") for own in ours))):
            raise FxError(
                f"{folder}: holds {name}, which is no part of an export; "
                "remove it, or give a new or empty folder"
            )


def _patience(design: Design, shape: dict[str, int]) -> int:
    """Twice the longest silence of a frame of one iteration: filling the window, then a verdict."""
    slowest = replace(design.receiver, window=design.max_window, iterations=1)
    filling = predict_cycles(replace(design, receiver=slowest)).latency_clocks
    return 2 * (filling + (shape["memory"] + 1) * shape["edges"])


def _facts(design: Design, vectors: VectorSet) -> dict[str, Any]:
    esn0_db = vectors.manifest["frames"][0].get("esn0_db", _EXAMPLE_ESN0_DB)
    settings = tune(design, Channel.of(design.link, esn0_db))
    return {
        "name": "".join(letter if letter.isprintable() else "?" for letter in design.name),
        "version": version("fxmodel"),
        "design": design,
        "rtl": rtl_parameters(design),
        "sizes": rtl_parameters(design).constants,
        "tuser": tuser.FIELDS,
        "cycles": predict_cycles(design),
        "patience": _patience(design, vectors.shape),
        "shape": vectors.shape,
        "frames": len(vectors.frames),
        "esn0_db": esn0_db,
        "fields": Fields.of(settings),
        "gain": settings.gain,
    } | link_facts(design, esn0_db)


def _render(facts: dict[str, Any]) -> dict[str, str]:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(RTL_FOLDER / "export"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["yaml"] = lambda text: json.dumps(text, ensure_ascii=False)
    templates.filters["markdown"] = lambda text: re.sub(r"[\\`*_\[\]<>&#|~$!@:]", r"\\\g<0>", text)
    return {
        name: templates.get_template(f"{Path(name).name}.j2").render(facts) for name in _RENDERED
    }


def _contents(design: Design, vectors: VectorSet) -> dict[str, bytes]:
    rtl = {f"rtl/{name}": content for name, content in reference_files(design).items()}
    hls = {f"hls/{name}": content for name, content in hls_files(design).items()}
    portable = design
    if design.code.path:
        own_copy = f"vectors/{vectors.manifest['design']['code']['path']}"
        portable = replace(design, code=replace(design.code, path=own_copy))
    headers = [name for name in hls if name.endswith(".hpp")]
    texts = _render(_facts(design, vectors) | {"sources": list(rtl), "headers": headers})
    texts |= {"files.f": "".join(f"{name}\n" for name in rtl), "design.toml": design_toml(portable)}
    texts["information.txt"] = "".join(
        f"{tail} {first} {last}\n"
        for tail, ranges in enumerate(information_ranges(design))
        for first, last in ranges
    )
    golden = {
        f"vectors/{path.name}": path.read_bytes()
        for path in sorted(vectors.folder.iterdir())
        if path.name == MANIFEST or path.name in vectors.manifest["files"]
    }
    return {name: text.encode() for name, text in texts.items()} | hls | rtl | golden


def export_design(
    design: Design, folder: str | Path, vectors: str | Path | None = None
) -> list[Path]:
    """Write the folder, whole or not at all, and return its files.

    With no `vectors`, it gets the design's standard set.
    """
    folder = Path(folder)
    check_rtl(design)
    _check_replaceable(folder)
    golden = cached_vectors(design) if vectors is None else read_vectors(vectors, design)
    contents = _contents(design, golden)
    with replacing(folder) as scratch:
        write_files(contents, scratch)
        files = {name: _checksum(scratch / name) for name in contents}
        record = {"format": FORMAT, "version": VERSION, "name": design.name, "files": files}
        (scratch / RECORD).write_bytes(json.dumps(record, indent=1).encode() + b"\n")
        _check_replaceable(folder)  # making the vectors may have taken a while
    return [folder / name for name in (*contents, RECORD)]
