"""The one place where the model chooses between the two datapaths."""

from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.link.link import build_link
from fxmodel.receiver.arithmetic import Arithmetic, check_model
from fxmodel.receiver.ring import Ring
from fxmodel.receiver.settings import Settings
from fxmodel.receiver.window import Sliding, Window


def runs_in_ring(design: Design, arithmetic: Arithmetic) -> bool:
    """The reference receiver is the same for both datapaths, but for their code and interleaver."""
    return design.receiver.datapath == "line" and not arithmetic.exact


def open_window(design: Design, arithmetic: Arithmetic, settings: Settings) -> Sliding:
    if runs_in_ring(design, arithmetic):
        return Ring(design, arithmetic, settings)
    return Window(build_link(design), arithmetic, settings)


def check_built(design: Design) -> None:
    """Refuse a design that has no golden vectors, and so no hardware."""
    check_model(design, "fixed")
    if design.receiver.metrics == "pairs":
        raise FxError(
            'receiver.metrics = "pairs" is for measuring only; for hardware with that detector '
            'use receiver.datapath = "line"'
        )
