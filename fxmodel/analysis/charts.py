"""A design's EXIT chart: what the curves predict, and the path that its real receiver takes."""

from collections import deque
from dataclasses import dataclass
from itertools import chain, islice, repeat

import numpy as np

from fxmodel.analysis.information import check_curve, j, j_inverse, mutual_information
from fxmodel.analysis.surface import Surface, edge_shares
from fxmodel.design.spec import Design
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.link.transmitter import transmit
from fxmodel.receiver.arithmetic import build_arithmetic
from fxmodel.receiver.settings import tune
from fxmodel.receiver.window import Window

_INFORMATION = np.linspace(0, 1, 201)


@dataclass(frozen=True)
class Chart:
    """The curves of a coupled code are those of the block code with its degrees."""

    esn0_db: float
    priors: np.ndarray  # I_A of both curves
    variable: np.ndarray  # I_E of the detector and the variable nodes together
    check: np.ndarray  # I_E of the check nodes
    trajectory: np.ndarray  # [iteration, (information sent to the checks, and sent back)]


class _Watched(Window):
    """A window that measures the messages of the check position in `slot` at each iteration."""

    slot: int
    sent: deque[np.ndarray]  # the true bits of each position in the window
    path: list[tuple[float, float]]

    def iterate(self) -> bool:
        if self.slot >= self.settings.window:
            return super().iterate()
        code = self.link.code
        span = slice(self.slot, self.slot + code.memory + 1)
        live = self.present[span][code.memory - code.edges[:, 0]]
        bits = np.array(self.sent)[span].ravel()[code.taps[live]]
        incoming = self.totals[span].ravel()[code.taps[live]] - self.messages[self.slot, live]
        quiet = super().iterate()
        outgoing = self.messages[self.slot, live]
        self.path.append((mutual_information(incoming, bits), mutual_information(outgoing, bits)))
        return quiet


def trajectory(
    design: Design, esn0_db: float, model: str = "reference", seed: int = 1
) -> np.ndarray:
    """Measured on one frame; in a chain, on one check position while it is in the window."""
    link, arithmetic = build_link(design), build_arithmetic(design, model)
    channel = Channel.of(design.link, esn0_db)
    settings = tune(design, channel, model)
    window = _Watched(link, arithmetic, settings)
    slots, nothing = len(window.present), np.zeros(window.totals.shape[1:], np.uint8)
    window.sent, window.path = deque([nothing] * slots, slots), []
    watched = min(slots, design.positions - 1)  # far enough in for the start to be forgotten
    frame = chain(transmit(link, channel, design.positions, seed, 0), repeat((nothing, None)))
    for newest, (bits, received) in enumerate(islice(frame, watched + settings.window)):
        gain = np.float32(settings.gain)
        window.slide(None if received is None else arithmetic.sample(received * gain))
        window.sent.append(bits)
        window.slot = settings.window - 1 + watched - newest
        window.stop()
    return np.array(window.path)


def exit_chart(design: Design, esn0_db: float, model: str = "reference", seed: int = 1) -> Chart:
    """The variable curve uses the model's detector. The check curve is always sum-product's."""
    code, mean = build_link(design).code, j_inverse(_INFORMATION)
    sent = np.delete(code.variable_degrees, code.punctured)
    degrees, counts = np.unique(sent[sent > 0], return_counts=True)
    surface, edges = Surface(design, model, seed=seed), edge_shares(degrees.tolist(), [counts])
    variable = (
        sent.sum() * surface.variable_curves(esn0_db, degrees.tolist(), edges, _INFORMATION)[0]
    )
    for degree in code.variable_degrees[list(code.punctured)]:
        variable += degree * j(max(degree - 1, 0) * mean)
    degrees, counts = np.unique(code.check_degrees, return_counts=True)
    check = (degrees * counts) @ [check_curve(_INFORMATION, int(degree)) for degree in degrees]
    path = trajectory(design, esn0_db, model, seed)
    return Chart(esn0_db, _INFORMATION, variable / len(code.edges), check / len(code.edges), path)
