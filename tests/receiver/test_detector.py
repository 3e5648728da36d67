from itertools import product

import numpy as np
import pytest

from fxmodel.design.file import load_design
from fxmodel.link.channel import Channel
from fxmodel.link.constellation import constellation
from fxmodel.receiver.demapper import demap
from fxmodel.receiver.detector import detect, exact_edges, slip_metrics
from fxmodel.receiver.pairs import detect_pairs, to_metrics
from fxmodel.receiver.settings import tune
from fxmodel.receiver.widths import derive_widths

LABELS = {
    "gray": [(0, 0), (0, 1), (1, 1), (1, 0)],
    "natural": [(0, 0), (0, 1), (1, 0), (1, 1)],
}


def by_branches(c, priors, p, alpha, beta, labels, top):
    """One segment, with all 64 (state, input, slip) branches of each step written out."""
    steps = c.shape[1]
    branches = [(i, u, s, (i + u + s) % 4) for i, u, s in product(range(4), repeat=3)]

    def gamma(k, u, s, j):
        return c[j, k] + p[s] + sum((0.5 - labels[u][b]) * priors[b, k] for b in range(2))

    alphas, betas = [alpha], [beta]
    for k in range(steps):
        into = [
            [alphas[k][i] + gamma(k, u, s, j) for i, u, s, j in branches if j == n]
            for n in range(4)
        ]
        alphas.append(top(into, axis=1))
    for k in reversed(range(steps)):
        out = [
            [betas[0][j] + gamma(k, u, s, j) for i, u, s, j in branches if i == n] for n in range(4)
        ]
        betas.insert(0, top(out, axis=1))
    llrs = np.zeros((2, steps))
    for b, k in product(range(2), range(steps)):
        paths = [[], []]
        for i, u, s, j in branches:
            paths[labels[u][b]].append(alphas[k][i] + gamma(k, u, s, j) + betas[k + 1][j])
        llrs[b, k] = top(paths[0]) - top(paths[1]) - priors[b, k]
    return llrs, alphas[-1] - alphas[-1][0], betas[0] - betas[0][0]


def by_paths(c, priors, p, alpha, beta, labels, top):
    """One segment, by scoring every first state and every sequence of inputs and slips."""
    states, steps = c.shape
    paths = np.indices([states] * (1 + 2 * steps)).reshape(1 + 2 * steps, -1)
    state, inputs, slips = paths[0], paths[1::2], paths[2::2]
    score = alpha[state].astype(float)
    for k in range(steps):
        state = (state + inputs[k] + slips[k]) % states
        score += c[state, k] + p[slips[k]] - labels[inputs[k]] @ priors[:, k]
    score += beta[state]
    ones = labels[inputs].transpose(2, 0, 1) == 1
    return (
        np.array([[top(score[~step]) - top(score[step]) for step in bit] for bit in ones]) - priors
    )


def random_inputs(draw, states, steps, segments, dtype):
    bits = states.bit_length() - 1
    shapes = [
        (states, steps, segments),
        (bits, steps, segments),
        (states, segments),
        (states, segments),
    ]
    return [draw.uniform(-9, 9, shape).astype(dtype) for shape in shapes]


ARITHMETICS = [(np.int32, np.maximum, (5, 11)), (np.float64, np.maximum, (np.inf, np.inf))]
ARITHMETICS += [
    (np.float64, np.logaddexp, (2.5, 4.3)),
    (np.float64, np.logaddexp, (np.inf, np.inf)),
]


@pytest.mark.parametrize("mapping", LABELS)
@pytest.mark.parametrize(("dtype", "maximum", "penalties"), ARITHMETICS)
def test_five_convolutions_equal_the_64_branches(mapping, dtype, maximum, penalties):
    c, priors, alpha, beta = random_inputs(np.random.default_rng(1), 4, 7, 3, dtype)
    labels = constellation("qpsk", mapping).step_labels
    found = detect(c, priors, slip_metrics(penalties, dtype), alpha, beta, labels, maximum)
    p = [0, -penalties[0], -penalties[1], -penalties[0]]
    for z in range(3):
        segment = c[..., z], priors[..., z], p, alpha[:, z], beta[:, z]
        expected = by_branches(*segment, LABELS[mapping], maximum.reduce)
        for ours, theirs in zip(found, expected, strict=True):
            assert np.allclose(ours[..., z], theirs, rtol=0, atol=1e-9)


def on_pairs_and_by_branches(steps, segments, penalties, prior_sizes):
    """Both detectors on the same random pairs, zeros and ties among them."""
    draw = np.random.default_rng(steps)
    c = to_metrics(draw.integers(-6, 7, (2, steps, segments)))
    alpha, beta = (to_metrics(draw.integers(-9, 10, (2, segments))) for _ in range(2))
    priors = draw.choice([-1, 1], (2, steps, segments)) * draw.choice(
        prior_sizes, (2, steps, segments)
    )
    p = [0, -penalties[0], -penalties[1], -penalties[0]]
    each = (
        by_branches(c[..., z], priors[..., z], p, alpha[:, z], beta[:, z], LABELS["gray"], np.max)
        for z in range(segments)
    )
    exact = [np.stack(parts, axis=-1) for parts in zip(*each, strict=True)]
    return c, priors, detect_pairs(c, priors, penalties[0], alpha, beta), exact


PENALTIES = [(999, 999), (5, 11), (3, 3)]


@pytest.mark.parametrize("penalties", PENALTIES)
def test_a_step_on_pairs_equals_the_64_branches_but_for_the_opposite_state(penalties):
    c, _, found, (_, alpha, beta) = on_pairs_and_by_branches(1, 200, penalties, range(9))
    for ours, exact in ((found.alpha - c[:, 0], alpha - c[:, 0]), (found.beta, beta)):
        near = (ours.argmax(axis=0) + np.array([[-1], [0], [1]])) % 4
        ours, exact = (it - it.max(axis=0) for it in (ours, exact))
        clear = np.count_nonzero(exact == 0, axis=0) == 1  # a tie has no one opposite state
        assert 0.5 < clear.mean() < 1
        np.testing.assert_array_equal(np.count_nonzero(ours == 0, axis=0) == 1, clear)
        np.testing.assert_array_equal(
            *(np.take_along_axis(it, near, 0)[:, clear] for it in (ours, exact))
        )


@pytest.mark.parametrize(("steps", "penalties"), [(4, PENALTIES[0]), *((1, p) for p in PENALTIES)])
def test_outputs_on_pairs_equal_the_64_branches_where_they_confirm_certain_priors(steps, penalties):
    """No path through the opposite state counts there. Without slips, α and β also stay pairs."""
    _, priors, found, (llrs, alpha, beta) = on_pairs_and_by_branches(steps, 200, penalties, [500])
    confirmed = (llrs * priors > 0).all(axis=0)
    assert confirmed.mean() > 0.1
    np.testing.assert_array_equal(found.extrinsic[:, confirmed], llrs[:, confirmed])
    if penalties == PENALTIES[0]:
        np.testing.assert_array_equal([found.alpha, found.beta], [alpha, beta])


@pytest.mark.parametrize(("modulation", "steps"), [("bpsk", 6), ("qpsk", 4), ("8psk", 2)])
@pytest.mark.parametrize("maximum", [np.maximum, np.logaddexp])
def test_the_detector_equals_enumerating_all_paths(modulation, steps, maximum):
    labels = constellation(modulation, "gray").step_labels
    states = len(labels)
    c, priors, alpha, beta = random_inputs(np.random.default_rng(2), states, steps, 1, float)
    p = slip_metrics([1.5 * s for s in range(1, states // 2 + 1)], float)
    found = detect(c, priors, p, alpha, beta, labels, maximum).extrinsic
    weights = np.array([-1.5 * min(s, states - s) for s in range(states)])
    segment = c[..., 0], priors[..., 0], weights, alpha[:, 0], beta[:, 0]
    assert np.allclose(found[..., 0], by_paths(*segment, labels, maximum.reduce))


def test_exact_edges_make_the_segments_one_trellis():
    c, priors, first, _ = random_inputs(np.random.default_rng(3), 4, 2, 6, float)
    labels, p = constellation("qpsk", "gray").step_labels, slip_metrics((3, 5), float)
    edges = exact_edges(c, priors, p, first[:, 0], labels, np.logaddexp)
    segmented = detect(c, priors, p, *edges, labels, np.logaddexp).extrinsic

    def joined(array):
        return array.swapaxes(1, 2).reshape(len(array), -1, 1)

    whole = detect(
        joined(c), joined(priors), p, first[:, :1], np.zeros((4, 1)), labels, np.logaddexp
    )
    assert np.allclose(joined(segmented), whole.extrinsic)


@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
def test_the_derived_spread_bounds_the_metrics_and_switches_slips_off(modulation):
    keys = {"link.modulation": modulation, "format.sample_bits": 3, "format.prior_bits": 4}
    widths, points = derive_widths(load_design("tiny", keys)), constellation(modulation, "gray")
    draw = np.random.default_rng(4)
    samples = draw.choice([-3, 0, 3, 3, 3], (2, 12, 4000)).astype(np.int32)
    priors = draw.choice([-7, 1, 7, 7, 7], (2, 12, 4000)).astype(np.int32)
    c, _ = demap(samples, points, 0, np.maximum)
    edge = np.zeros((4, 4000), np.int32)
    off, never = (
        detect(
            c,
            priors,
            slip_metrics((cost, cost), np.int32),
            edge,
            edge,
            points.step_labels,
            np.maximum,
        )
        for cost in (widths.spread, 1 << 20)
    )
    assert all(map(np.array_equal, off, never))
    assert np.ptp(off.alpha, axis=0).max() == widths.spread
    assert np.ptp(off.beta, axis=0).max() <= widths.spread


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8qam", "8psk", "16qam"])
@pytest.mark.parametrize("mapping", ["gray", "none"])
def test_the_demapper_equals_the_gaussian_likelihood(modulation, mapping):
    design = load_design("tiny", {"link.modulation": modulation, "link.mapping": mapping})
    points, channel = constellation(modulation, mapping), Channel(7.0)
    settings = tune(design, channel, "reference")
    received = np.random.default_rng(5).normal(size=(2, 50))
    c, inner = demap(received * settings.gain, points, settings.threshold, np.logaddexp)
    distances = np.abs(received[0] + 1j * received[1] - points.levels[..., None] * points.amplitude)
    density = np.exp(-(distances**2) / channel.n0)
    regions = np.log(density.sum(axis=1))
    assert np.allclose(c - c[0], regions - regions[0], atol=1e-4)
    assert len(inner) == points.bits - points.step_bits
    for bit, llrs in enumerate(inner):
        ones = np.arange(density.shape[1]) >> (len(inner) - 1 - bit) & 1 == 1
        ratio = density[:, ~ones].sum(axis=(0, 1)) / density[:, ones].sum(axis=(0, 1))
        assert np.allclose(llrs, np.log(ratio), atol=1e-4)


def test_settings_follow_the_channel_unless_the_design_fixes_them():
    xi = 1.02**0.5 / 2 - 0.5
    settings = tune(load_design("sc-w7"), Channel(5.0, 0.01))
    assert settings.gain == pytest.approx(2 * 2**0.5 * 10**0.5 / 0.5)
    assert settings.penalties == tuple(round(2 * np.log(0.99 / w)) for w in (xi, 2 * xi**2))
    fixed = {"receiver.assumed_esn0_db": 5.0, "receiver.assumed_slip_probability": 0.01}
    assert tune(load_design("sc-w7", fixed), Channel(9.0, 0.0)) == settings
    plain = load_design("sc-w7", {"receiver.trellis": "plain"})
    assert tune(plain, Channel(5.0, 0.01)).penalties == (60, 60)


def test_the_16qam_threshold_is_the_nearest_word_between_the_levels():
    design = load_design("tiny", {"link.modulation": "16qam", "format.sample_bits": 7})
    for esn0_db in (8.0, 9.0, 10.0, 11.0, 30.0):
        settings = tune(design, Channel(esn0_db))
        assert settings.threshold == round(settings.gain * 2 / 10**0.5)
