"""The designs that a sweep's varied keys stand for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from fxmodel.design.file import DEFAULT_PRESET, load_design, preset_names
from fxmodel.design.overrides import change_design
from fxmodel.design.spec import Design, FormatSpec
from fxmodel.design.tables import as_seen_by, differences
from fxmodel.design.values import shown
from fxmodel.errors import FxError
from fxmodel.sweep.spec import Changes, Sweep


@dataclass(frozen=True)
class Variant:
    """A design, and the way to name it on a command line."""

    design: Design
    source: str
    overrides: Changes  # all that `--set` must give to get from `source` to `design`
    choice: Changes  # the value taken on each varied axis

    def lasting_name(self) -> tuple[str, Changes]:
        """A preset and overrides for this design, which still hold when its file is edited."""
        code = self.design.code
        kind = {"code.path": code.path} if code.path else {"code.kind": code.kind}
        if self.source in preset_names():
            return self.source, self.overrides | (kind if code.path else {})
        return DEFAULT_PRESET, kind | differences(self.design, load_design(DEFAULT_PRESET, kind))


def choices(axes: Mapping[str, Any]) -> list[Changes]:
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def changes_of(choice: Changes) -> Changes:
    """Keys joined by `+` move together: all take the value, or each its own from a list."""
    changes: Changes = {}
    for axis, value in choice.items():
        keys = axis.split("+")
        values = value if len(keys) > 1 and isinstance(value, list | tuple) else [value] * len(keys)
        if len(values) != len(keys):
            raise FxError(f"{axis} = {shown(value)}: give one value, or a list of {len(keys)}")
        changes |= dict(zip(keys, values, strict=True))
    return changes


def variants(sweep: Sweep, chosen: Iterable[Changes]) -> list[Variant]:
    sources = {source: load_design(source) for source in sweep.vary.get("design", [sweep.design])}
    made = []
    for choice in chosen:
        overrides = {**sweep.set, **changes_of(choice)}
        source = overrides.pop("design") if "design" in choice else sweep.design
        made.append(Variant(change_design(sources[source], overrides), source, overrides, choice))
    return made


def simulated(design: Design, model: str) -> Design:
    """The design less the keys that this model ignores, so that variants share what they can."""
    seen = as_seen_by(design, model)
    if model != "float":
        return seen
    worth = seen.format.offset * seen.format.step  # of the offset as an LLR, which alone counts
    spec = replace(seen.format, offset=int(worth > 0), step=worth or FormatSpec().step)
    return replace(seen, format=spec)
