"""The cycle model against co-simulation, and the presets against their targets."""

import pytest
from signoff.variants import VARIANTS, variant

from fxmodel.design.file import load_design
from fxmodel.design.overrides import change_design
from fxmodel.hardware.rtl.cycles import predict_cycles
from fxmodel.hardware.sim.benches import simulate
from fxmodel.hardware.vectors.cases import main_positions
from fxmodel.hardware.vectors.golden import cached_vectors

CASES = {
    "detect always": ("tiny", {"receiver.detect": "iteration", "receiver.window": 2}),
    "detectors in turns": ("tiny", {"hardware.circulants": 5, "code.circulant": 5}),
    "bound by the input": ("tiny", {"link.mapping": "none", "receiver.iterations": 1,
                                    "receiver.window": 1}),
    "bound by the syndrome": ("tiny", {"link.mapping": "none", "hardware.circulants": 15,
                                       "code.lift": 16, "code.circulant": 3,
                                       "receiver.window": 1, "receiver.iterations": 1}),
}  # fmt: skip


@pytest.mark.parametrize("case", [*VARIANTS, *CASES])
def test_the_prediction_is_what_the_rtl_does(case):
    design = load_design(*CASES[case]) if case in CASES else variant(case)
    (measured,) = simulate(
        design, vectors=cached_vectors(design).folder, blocks=["receiver"]
    ).benches
    if design.coupled:
        design = change_design(design, {"code.positions": main_positions(design)})
    predicted = predict_cycles(design)
    assert measured.mismatches == 0
    assert predicted.latency_clocks == measured.latency_clocks
    assert predicted.frame_clocks == measured.frame_clocks
    assert predicted.info_bits_per_clock == pytest.approx(measured.info_bits_per_clock, rel=0.02)
    if design.receiver.datapath == "serial":  # the bench cannot see the ring's
        utilisation = pytest.approx(measured.decoder_utilisation, rel=0.02)
        assert predicted.decoder_utilisation == utilisation


def test_the_presets_meet_their_targets():
    plain, fast = (predict_cycles(load_design(name)) for name in ("sc-w7", "sc-fast"))
    assert plain.info_bits_per_clock > plain.frame_info_bits_per_clock >= 0.5
    assert fast.info_bits_per_clock > fast.frame_info_bits_per_clock >= 4.5
    assert min(plain.decoder_utilisation, fast.decoder_utilisation) >= 0.85


def test_each_further_position_costs_one_steady_stop():
    def cycles(positions):
        return predict_cycles(load_design("tiny", {"code.positions": positions}))

    for short, long in ((6, 7), (11, 13), (6, 10**15)):
        extra = cycles(long).frame_clocks - cycles(short).frame_clocks
        assert extra == (long - short) * cycles(short).position_clocks


def test_the_command(cli):
    report = cli.json("cycles", "tiny", "--set", "hardware.circulants=15")
    assert (report["circulants"], report["detectors"]) == (15, 5)
    assert sum(report["stop_clocks"].values()) == report["position_clocks"]
    status, out, _ = cli("cycles", "tiny", "--set", "hardware.circulants=15")
    assert status == 0
    assert str(report["latency_clocks"]) in out
    assert "has no RTL" in cli.error("cycles", "tiny", "--set", "link.modulation=8psk")
