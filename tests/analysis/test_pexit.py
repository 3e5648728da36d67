import numpy as np
import pytest

from fxmodel.analysis.charts import exit_chart
from fxmodel.analysis.information import j, j_inverse, phi, phi_inverse
from fxmodel.analysis.pexit import Chain, Graphs
from fxmodel.analysis.studies.chapter import WAVE_ESN0_DB, wave_design
from fxmodel.analysis.surface import Surface
from fxmodel.analysis.thresholds import chain_thresholds_db, decoding_wave, window_thresholds_db
from fxmodel.design.file import load_design
from fxmodel.design.overrides import change_design
from fxmodel.sweep.measure.ber import measure_ber
from fxmodel.sweep.measure.counts import Stop

TWO_ROWS = [[[1, 2, 0, 1], [1, 0, 1, 0]], [[0, 0, 1, 2], [1, 1, 2, 1]]]
TABLE_ERROR = 3e-4  # `Chain` looks its functions up by 11 fraction bits


class WrittenOut:
    """The chapter's equations on the chain's whole protomatrix, an edge at a time."""

    def __init__(self, design, esn0_db):
        blocks, self.positions = np.array(design.code.protograph), design.positions
        self.memory, self.height, self.width = len(blocks) - 1, *blocks.shape[1:]
        self.b = sum(
            np.kron(np.eye(self.positions + self.memory, self.positions, -delay), block)
            for delay, block in enumerate(blocks)
        )
        self.surface, self.esn0_db = Surface(design), esn0_db
        self.messages, self.channel = np.zeros(self.b.shape), np.zeros(self.b.shape[1])

    def from_checks(self):
        return (self.b * self.messages).sum(axis=0)

    def detect(self, positions):
        for position in positions:
            for degree in set(self.b.sum(axis=0)):
                mixed = (np.arange(len(self.channel)) // self.width == position) & (
                    self.b.sum(axis=0) == degree
                )
                if mixed.any():
                    prior = j(self.from_checks()[mixed]).mean()
                    self.channel[mixed] = j_inverse(
                        self.surface.with_checks(self.esn0_db, prior, 0)
                    )

    def iterate(self, positions, layered):
        totals = self.channel + self.from_checks()
        for row in range(len(self.b)):
            if row // self.height in positions:
                totals = self.channel + self.from_checks() if layered else totals
                soft = 1 - phi(np.maximum(totals - self.messages[row], 0))
                for column in np.flatnonzero(self.b[row]):
                    others = self.b[row] - (np.arange(len(soft)) == column)
                    self.messages[row, column] = phi_inverse(1 - np.prod(soft**others))

    def information(self):
        return j(self.channel + self.from_checks())


def both(changes, esn0_db):
    design = load_design("sc-w7", {"code.positions": 5} | changes)
    chain = Chain(Graphs.of(design), 5, Surface(design), np.array([esn0_db]))
    return design, chain, WrittenOut(design, esn0_db)


def information(chain):
    return j(chain.means()[..., 0].T.ravel())


@pytest.mark.parametrize("changes", [{}, {"code.protograph": TWO_ROWS}], ids=["one row", "two"])
def test_flooding_equals_the_equations_written_out(changes):
    _, chain, plain = both(changes, 4.0)
    for _ in range(3):
        chain.flood()
        plain.detect(range(5))
        plain.iterate(range(7), layered=False)
        assert information(chain) == pytest.approx(plain.information(), abs=TABLE_ERROR)


@pytest.mark.parametrize("layered", [False, True])
@pytest.mark.parametrize(
    "changes", [{}, {"code.protograph": TWO_ROWS, "receiver.detect": "iteration"}]
)
def test_the_window_equals_the_equations_written_out(changes, layered):
    design, chain, plain = both(changes | {"receiver.window": 2}, 4.0)
    assert list(chain.slide(design.receiver, layered)) == list(range(5))
    for newest in range(5 + 1 + plain.memory):
        for iteration in range(2):
            if not iteration or "receiver.detect" in changes:
                plain.detect(range(newest - 1 - plain.memory, newest + 1))
            plain.iterate([newest - 1, newest], layered)
    assert information(chain) == pytest.approx(plain.information(), abs=TABLE_ERROR)


def threshold_without_detector(protograph, positions):
    """At rate 1/2, QPSK's Es/N0 is the 1 / σ² of the BPSK literature."""
    changes = {"code.protograph": protograph, "code.positions": positions, "link.mapping": "none"}
    design = load_design("sc-w7", changes)
    return chain_thresholds_db(Graphs.coupled([design.code.protograph]), Surface(design))[0]


def test_the_3_6_ensemble_has_the_threshold_of_its_scalar_recursion():
    def decodes(esn0_db):
        mean = 0
        for _ in range(500):
            mean = phi_inverse(1 - (1 - phi(2 * 10 ** (esn0_db / 10) + 2 * mean)) ** 5)
        return mean > 50

    found = threshold_without_detector([[3, 3]], 1)
    assert decodes(found + 0.01)
    assert not decodes(found - 0.01)
    # Following only the mean of each message costs up to 0.1 dB against density evolution.
    assert 0 < found + 20 * np.log10(0.8809) < 0.1


def test_coupling_takes_the_3_6_ensemble_to_its_map_threshold():
    found = threshold_without_detector([[1, 1]] * 3, 20)
    assert 0 < found + 20 * np.log10(0.948) < 0.1  # for the same reason


def test_cases_side_by_side_get_what_they_get_alone():
    design = load_design("sc-w7", {"code.positions": 8})
    protographs = [
        design.code.protograph,
        (((1,) * 5,),) * 3,
        (((3, 0, 0, 1, 1),), ((0, 3, 0, 1, 2),), ((0, 0, 3, 1, 0),)),
    ]
    surface = Surface(design)
    for thresholds in (window_thresholds_db, lambda *args: chain_thresholds_db(*args, 40)):
        together = thresholds(Graphs.coupled(protographs), surface)
        alone = [thresholds(Graphs.coupled([each]), surface)[0] for each in protographs]
        assert together == pytest.approx(alone, abs=0.002)  # one step of the search
        assert len(set(alone)) == 3


def test_the_window_threshold_predicts_the_simulated_waterfall():
    design = load_design("sc-w7")
    (threshold,) = window_thresholds_db(Graphs.of(design), Surface(design))
    below, above = measure_ber(
        design, [threshold - 0.2, threshold + 0.15], Stop(frames=2), model="reference", jobs=1
    )
    assert below.ber > 1e-3
    assert above.ber < 1e-5


def test_the_chapters_wave():
    wave = decoding_wave(Surface(wave_design()), WAVE_ESN0_DB, snapshots=1000)
    assert wave.decoded
    assert np.allclose(wave.information, wave.information[:, ::-1], atol=2e-3)
    assert wave.information[109, :30].min() > 0.99 > wave.information[109, 40]
    assert np.ptp(wave.information[20:200, 109:140]) < 0.01
    assert not decoding_wave(Surface(wave_design()), 4.3).decoded


def test_the_measured_trajectory_follows_the_curves():
    chart = exit_chart(change_design(load_design("block-gray"), {"receiver.iterations": 6}), 5)
    to_checks, from_checks = chart.trajectory.T
    assert from_checks[-1] > 0.3
    predicted = np.interp([0, *from_checks[:-1]], chart.priors, chart.variable)
    # One frame of 32000 bits scatters: over six seeds by up to 0.0145 and 0.019, either way.
    assert to_checks == pytest.approx(predicted, abs=0.015)
    assert from_checks == pytest.approx(np.interp(to_checks, chart.priors, chart.check), abs=0.025)
