"""A vector set on disk: hex files, and a manifest that says what they are and guards them."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fxmodel.design.spec import Design
from fxmodel.design.tables import SECTIONS, from_tables, to_tables
from fxmodel.design.values import shown
from fxmodel.errors import FxError
from fxmodel.files import folder_to_replace, read_text, replacing
from fxmodel.hardware.rtl.tuser import BITS as USER_BITS
from fxmodel.hardware.vectors.hexfile import Field, Table, from_hex, hex_bits, to_hex

FORMAT, VERSION = "fxmodel vectors", 1
MANIFEST = "manifest.json"
MAX_MANIFEST_BYTES = 1 << 26
_REMAKE = "make the set again with `fxmodel vectors`"


@dataclass(frozen=True)
class Frame:
    """One frame of the whole receiver."""

    case: str
    positions: int
    tuser: int  # its settings, as the word that goes with its first beat
    steady: bool  # has the design's own settings, and is there to measure throughput too
    inputs: slice  # its lines in receiver_input.hex
    outputs: slice  # and in receiver_expected.hex


@dataclass(frozen=True, eq=False)
class VectorSet:
    """Get one from `read_vectors`. A file's `name` is without `.hex`."""

    folder: Path
    manifest: dict[str, Any]

    @property
    def design(self) -> Design:
        """The design that it was made for. Only a set for one build has a [hardware] section."""
        tables = self.manifest["design"] | {"hardware": self.manifest.get("hardware", {})}
        if "path" in tables["code"]:
            tables["code"] = tables["code"] | {"path": self.folder / tables["code"]["path"]}
        return from_tables(tables, self.folder.resolve().name)

    @property
    def shape(self) -> dict[str, int]:
        return self.manifest["shape"]

    @property
    def frames(self) -> list[Frame]:
        frames, start, sizes = [], 0, (self.shape["symbols"], self.shape["columns"])
        for about, word in zip(self.manifest["frames"], self.words("receiver_frames"), strict=True):
            end = start + about["positions"]
            lines = (slice(start * n, end * n) for n in sizes)
            tuser = word & (1 << USER_BITS) - 1
            frames.append(Frame(about["case"], about["positions"], tuser, about["steady"], *lines))
            start = end
        return frames

    def has(self, name: str) -> bool:
        return f"{name}.hex" in self.manifest["files"]

    def fields(self, name: str) -> list[Field]:
        return [Field(**field) for field in self.manifest["files"][f"{name}.hex"]["fields"]]

    def words(self, name: str) -> list[int]:
        """Each line of a file as one number."""
        return [int(line, 16) for line in _content(self.folder / f"{name}.hex").split()]

    def bits(self, name: str) -> np.ndarray:
        """A file as bits [line, place], lowest first."""
        return hex_bits(_content(self.folder / f"{name}.hex"))[:, : self.fields(name)[-1].end]

    def table(self, name: str) -> dict[str, np.ndarray]:
        """Each field of a file as numbers [line, count]."""
        return from_hex(_content(self.folder / f"{name}.hex"), self.fields(name))


def _content(path: Path) -> bytes:
    """Version control may have changed the line ends, which changes no word."""
    return path.read_bytes().replace(b"\r\n", b"\n")


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _seal(manifest: Mapping[str, Any]) -> str:
    rest = {key: value for key, value in manifest.items() if key != "sha256"}
    return _checksum(json.dumps(rest, sort_keys=True, separators=(",", ":")).encode())


def _manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        raise FxError(f"{folder}: no {MANIFEST} in it; give a folder made by `fxmodel vectors`")
    try:
        manifest = json.loads(read_text(path, MAX_MANIFEST_BYTES))
    except (ValueError, RecursionError):
        raise FxError(f"{path}: damaged, not valid JSON; {_REMAKE}") from None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise FxError(f"{path}: not a manifest of vectors; give a folder made by `fxmodel vectors`")
    return manifest


def check_replaceable(folder: Path) -> None:
    """Refuse a folder that holds anything but a vector set."""
    target = folder_to_replace(folder)
    if target is None:
        return
    try:
        ours = {MANIFEST, *_manifest(target)["files"]}
    except (FxError, KeyError, TypeError):
        if (target / "receiver_expected.hex").exists():
            raise FxError(
                f"{folder}: its {MANIFEST} is damaged or missing, so the set's files cannot be "
                "told from yours; delete the folder, or give a new one"
            ) from None
        ours = set()
    others = sorted(
        path.name for path in target.iterdir() if path.name not in ours or path.is_dir()
    )
    if others:
        raise FxError(
            f"{folder}: holds {others[0]}, which is no part of a vector set; "
            "give a new or empty folder"
        )


def portable_design(design: Design) -> dict[str, Any]:
    """The keys that can change a bit of the vectors, with no path of this machine."""
    tables = to_tables(design)
    del tables["hardware"]
    if design.code.path:
        tables["code"]["path"] = f"code{Path(design.code.path).suffix.lower()}"
    return tables


def write_set(
    folder: Path, about: Mapping[str, Any], contents: Mapping[str, Table | bytes]
) -> VectorSet:
    """Write the files of a set, by name, and a manifest that starts with `about`."""
    check_replaceable(folder)
    files: dict[str, Any] = {}
    manifest = {"format": FORMAT, "version": VERSION, **about, "files": files}
    with replacing(folder) as scratch:
        scratch.mkdir()
        for name, content in contents.items():
            data = to_hex(content) if isinstance(content, Table) else content
            (scratch / name).write_bytes(data)
            files[name] = {"sha256": _checksum(data)}
            if isinstance(content, Table):
                fields = [asdict(field) for field in content.fields]
                files[name] |= {"lines": content.rows, "bits": content.bits, "fields": fields}
        manifest["sha256"] = _seal(manifest)
        (scratch / MANIFEST).write_bytes(json.dumps(manifest, indent=1).encode() + b"\n")
    return VectorSet(folder.resolve(), manifest)


def _check_design(vectors: VectorSet, design: Design) -> None:
    from fxmodel.codes.build import build_code  # the benches read sets without building a code

    made_for, wanted = portable_design(vectors.design), portable_design(design)
    remedy = (
        "leave out DESIGN and --set to take the set's own design, "
        "or make vectors for this one with `fxmodel vectors`"
    )
    for section in SECTIONS:
        theirs, ours = made_for.get(section, {}), wanted.get(section, {})
        for key in theirs | ours:
            if theirs.get(key) != ours.get(key) and key != "path":  # the digest speaks for it
                there, here = (
                    shown(keys[key]) if key in keys else "unset" for keys in (theirs, ours)
                )
                raise FxError(
                    f"{vectors.folder}: made for another design, with {section}.{key} = {there} "
                    f"where {design.name} has {here}; {remedy}"
                )
    if "hardware" in vectors.manifest and vectors.design.max_window != design.max_window:
        raise FxError(
            f"{vectors.folder}: made for a build with hardware.max_window = "
            f"{vectors.design.max_window} where {design.name} has {design.max_window}; {remedy}"
        )
    if build_code(design.code).digest != vectors.manifest["code_digest"]:
        raise FxError(f"{vectors.folder}: made for another matrix than {design.name} has; {remedy}")


def read_vectors(folder: str | Path, design: Design | None = None) -> VectorSet:
    """Open a set, refusing one that is damaged or was made for another design than `design`."""
    folder = Path(folder)
    manifest = _manifest(folder)
    if manifest.get("version") != VERSION:
        raise FxError(
            f"{folder / MANIFEST}: version {shown(manifest.get('version'))}, and this fxmodel "
            f"reads version {VERSION}; upgrade fxmodel"
        )
    if manifest.get("sha256") != _seal(manifest):
        raise FxError(f"{folder / MANIFEST}: damaged or edited, its checksum differs; {_REMAKE}")
    for name, about in manifest["files"].items():
        if not (folder / name).is_file():
            raise FxError(f"{folder / name}: missing; {_REMAKE}")
        if _checksum(_content(folder / name)) != about["sha256"]:
            raise FxError(f"{folder / name}: damaged or edited, its checksum differs; {_REMAKE}")
    vectors = VectorSet(folder, manifest)
    if design is not None:
        _check_design(vectors, design)
    return vectors
