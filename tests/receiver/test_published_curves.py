"""Frame error rates that the AFF3CT authors publish in aff3ct/error_rate_references (021a9e0)."""

import math

import pytest

from fxmodel.design.file import load_design
from fxmodel.link.link import build_link
from fxmodel.link.rate import information_bits
from fxmodel.native.engine import run_frames

PUBLISHED_FRAME_ERRORS = 100
CURVES = {
    "WIMAX_288_576": ("float", 0.825, 100, {1.5: 1.34e-1, 2.0: 1.41e-2, 2.5: 6.36e-4}),
    "WIFI_540_648": ("float", 1.0, 10, {3.5: 2.28e-1, 4.0: 3.63e-2, 4.5: 1.84e-3}),
    "10GBPS-ETHERNET_1723_2048": ("reference", 1.0, 100, {3.2: 2.47e-1, 3.4: 6.58e-2, 3.6: 7.8e-3}),
}


@pytest.mark.parametrize(
    ("name", "ebn0_db"), [(name, point) for name in CURVES for point in CURVES[name][3]]
)
def test_a_published_point_is_met_within_sampling_error(references, name, ebn0_db):
    model, scale, iterations, curve = CURVES[name]
    keys = {"link.modulation": "bpsk", "link.mapping": "none", "format.offset": 0}
    keys |= {"format.scale": scale, "receiver.iterations": iterations}
    keys |= {"receiver.schedule": "layered", "receiver.early_stop": True}
    design = load_design(references / f"{name}.alist", keys)
    esn0_db = ebn0_db + 10 * math.log10(information_bits(design) / build_link(design).symbols)
    frames = round(PUBLISHED_FRAME_ERRORS / curve[ebn0_db])
    errors = sum(
        each.bit_errors > 0 for each in run_frames(design, model, esn0_db, 1, range(frames))
    )
    # Both counts are Poisson, so the log of their ratio has this standard deviation.
    sigma = math.sqrt(2 / PUBLISHED_FRAME_ERRORS)
    print(f"{name} at {ebn0_db} dB: {errors / frames:.3g} against {curve[ebn0_db]:.3g}")
    assert abs(math.log(errors / frames / curve[ebn0_db])) < 3 * sigma
