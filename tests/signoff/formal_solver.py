"""ABC on a proof's circuits: no assertion may ever fail, and each cover must be reached."""

import json
import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from fxmodel.errors import FxError
from fxmodel.hardware.tools.programs import run_tool

_LIMIT = "-T 600"  # seconds for one call of the solver; what is undecided by then has failed
_INDUCTION_CLOCKS = (5, 12)
_COVER_CLOCKS = 1000
_ASSERTED = re.compile(r"Output (\d+) .*was asserted in frame +(\d+)")


def _abc() -> Path:
    if found := shutil.which("yosys-abc"):
        return Path(found)
    spec = find_spec("pyosys")
    if spec is None or spec.origin is None:
        raise FxError("the proofs need yosys-abc; run `pip install 'fxmodel[synth]'`")
    return Path(spec.origin).with_name("yosys-abc")


@dataclass(frozen=True)
class _Circuit:
    """Each output is 1 when its assertion fails, or its cover is reached."""

    path: Path
    labels: list[str]
    clocked: bool
    by_bdd: bool  # where SAT would have to try nearly every input

    def solve(self, commands: str) -> str:
        script = f"read_aiger {self.path.name}; fold; strash; {commands}"
        return run_tool([_abc(), "-s", "-c", script], self.path.parent, "ABC failed")

    def can_be_set(self, label: str) -> bool | None:
        """None if the solver cannot tell."""
        cone = f"&get; &cone -O {self.labels.index(label)}"
        if self.clocked:
            log = self.solve(f"{cone}; &put; addflop; bmc3 -F {_COVER_CLOCKS} {_LIMIT}")
            return True if _ASSERTED.search(log) else None
        method = "&put; collapse -B 1000000; strash" if self.by_bdd else "&fraig -x; &put"
        verdict = re.search(r"(?m)^(UN)?SATISFIABLE", self.solve(f"{cone}; {method}; iprove"))
        return not verdict[1] if verdict else None


def _circuit(folder: Path, kind: str, specification: str) -> _Circuit:
    about = json.loads((folder / f"{kind}.json").read_bytes())
    labels = [path[-1].lstrip("\\") for path in about["asserts"]]
    written = re.findall(rf"(\w+) : {kind}\b", specification)
    if not written or sorted(labels) != sorted(written):
        raise FxError(
            f"the specification has the {kind} labels {written} and its circuit {labels}; "
            f"give it at least one {kind}, each with a label and outside any loop"
        )
    by_bdd = "// solver: BDD" in specification
    return _Circuit(folder / f"{kind}.aig", labels, about["latch_count"] > 0, by_bdd)


def _induction_failure(asserts: _Circuit) -> str | None:
    """Induction over a few clocks, with its base case. Failing that, PDR looks for an invariant."""
    for clocks in _INDUCTION_CLOCKS:
        log = asserts.solve(f"bmc3 -F {clocks} {_LIMIT}")
        if f"No output asserted in {clocks} frames" not in log:
            break
        if "Networks are equivalent" in asserts.solve(f"orpos; ind -F {clocks} {_LIMIT}"):
            return None
    if not _ASSERTED.search(log):
        log = asserts.solve(f"scleanup; pdr -s -f {_LIMIT}")
        if "Property proved." in log:
            return None
    if failed := _ASSERTED.search(log):
        return f"{asserts.labels[int(failed[1])]} fails at clock {failed[2]}"
    return f"undecided: {log.strip().splitlines()[-1]}"


def problems(folder: Path, specification: str) -> Iterator[str]:
    """Of the circuits `assert` and `cover`, which Yosys has made of a specification in `folder`."""
    asserts, covers = (_circuit(folder, kind, specification) for kind in ("assert", "cover"))
    if not asserts.clocked:
        for label in asserts.labels:
            if (fails := asserts.can_be_set(label)) is not False:
                yield f"{label} fails" if fails else f"undecided: {label}"
    elif failure := _induction_failure(asserts):
        yield failure
    for label in covers.labels:
        if not covers.can_be_set(label):
            yield f"vacuous: the solver did not reach {label}"
