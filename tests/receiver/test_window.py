"""The array model against a second receiver that handles one bit at a time and never slides."""

import math
import tracemalloc
from collections import defaultdict
from dataclasses import replace
from itertools import islice, product, repeat

import numpy as np
import pytest
from codes.rows import code_from_rows

from fxmodel.codes.code_file import write_code
from fxmodel.codes.encoder import build_encoder
from fxmodel.design.file import load_design
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.link.transmitter import transmit
from fxmodel.receiver.arithmetic import build_arithmetic
from fxmodel.receiver.check_node import check_node
from fxmodel.receiver.decoder import decode
from fxmodel.receiver.detector import detect, slip_metrics
from fxmodel.receiver.frame import run_frame
from fxmodel.receiver.settings import tune
from fxmodel.receiver.window import Window, receive


def clip(value, bits):
    return max(1 - 2 ** (bits - 1), min(2 ** (bits - 1) - 1, value))


def scaled(value, scale):
    return int(math.copysign(math.floor(abs(value) * scale + 0.5), value))


class PlainReceiver:
    """Dictionaries over the whole chain. It shares only `detect`, which has its own tests."""

    def __init__(self, design, settings, samples):
        self.link, self.spec, self.settings = build_link(design), design.format, settings
        self.code, self.samples = self.link.code, np.array(samples)
        self.lanes = range(self.code.circulant)
        self.total, self.detected, self.message = (defaultdict(int) for _ in range(3))
        self.alpha, self.beta = (defaultdict(lambda: np.zeros(4, int)) for _ in range(2))

    def add(self, bit, change):
        self.total[bit] = clip(self.total[bit] + change, self.spec.total_bits or 30)

    def detect(self, positions):
        lanes, table, spec = len(self.lanes), self.link.interleaver, self.spec
        alpha, beta = self.alpha.copy(), self.beta.copy()
        for t, z in product(positions, self.lanes):
            bits = {
                at: (t, table.columns[at], (z + table.rotations[at]) % lanes)
                for at in np.ndindex(table.columns.shape)
            }
            priors = np.zeros(table.columns.shape, int)
            for at, bit in bits.items():
                known = bit[1] < 0
                priors[at] = clip(
                    999 if known else self.total[bit] - self.detected[bit], spec.prior_bits
                )
            i, q = self.samples[t, :, :, z]
            segment = t * lanes + z
            found = detect(
                np.array([0 * i, -i, -i - q, -q])[..., None],
                priors[..., None],
                slip_metrics(self.settings.penalties, int),
                alpha[segment - 1][:, None],
                beta[segment + 1][:, None],
                self.link.constellation.step_labels,
                np.maximum,
            )
            self.alpha[segment], self.beta[segment] = found.alpha[:, 0], found.beta[:, 0]
            for at, bit in bits.items():
                new = clip(scaled(found.extrinsic[at][0], spec.detector_scale), spec.detector_bits)
                self.add(bit, new - self.detected[bit])
                self.detected[bit] = new

    def checks(self, t, row):
        for k in self.lanes:
            yield (
                (t, row.start, k),
                [
                    (t - delay, column, (k + shift) % len(self.lanes))
                    for delay, column, shift in self.code.edges[row].tolist()
                    if 0 <= t - delay < len(self.samples)
                ],
            )

    def decode(self, t):
        for row in self.code.row_slices:
            changes = defaultdict(int)
            for check, bits in self.checks(t, row):
                incoming = {bit: self.total[bit] - self.message[check, bit] for bit in bits}
                for bit in bits:
                    others = [value for other, value in incoming.items() if other != bit]
                    size = scaled(min(map(abs, others), default=10**6), self.spec.scale)
                    size = clip(max(size - self.spec.offset, 0), self.spec.message_bits)
                    new = -size if sum(value < 0 for value in others) % 2 else size
                    changes[bit] += new - self.message[check, bit]
                    self.message[check, bit] = new
            for bit, change in changes.items():
                self.add(bit, change)

    def holds(self, t):
        checks = (bits for row in self.code.row_slices for _, bits in self.checks(t, row))
        return not any(sum(self.total[bit] < 0 for bit in bits) % 2 for bits in checks)

    def run(self):
        length, memory, window = len(self.samples), self.code.memory, self.settings.window
        for first in range(1 - window, length + memory):
            for iteration in range(self.settings.iterations):
                if iteration == 0 or self.settings.detect_every_iteration:
                    self.detect(range(max(first - memory, 0), min(first + window, length)))
                for t in range(first, first + window):
                    self.decode(t)
        shape = length, self.code.columns, len(self.lanes)
        held = [self.holds(t) for t in range(length + memory)]
        totals = np.array([self.total[bit] for bit in np.ndindex(shape)]).reshape(shape)
        return totals, [*held[: length - 1], all(held[length - 1 :])]


def run_model(design, esn0_db, model="fixed"):
    link, channel = build_link(design), Channel.of(design.link, esn0_db)
    settings, arithmetic = tune(design, channel, model), build_arithmetic(design, model)
    sent, received = zip(*transmit(link, channel, design.positions, 3, 0), strict=True)
    samples = [arithmetic.sample(each * np.float32(settings.gain)) for each in received]
    return sent, samples, settings, list(receive(Window(link, arithmetic, settings), samples))


def assert_equals_plain(design, esn0_db):
    _, samples, settings, decoded = run_model(design, esn0_db)
    totals, held = PlainReceiver(design, settings, samples).run()
    assert np.array_equal([each.totals for each in decoded], totals)
    assert [each.checks_held for each in decoded] == held


@pytest.mark.parametrize(
    ("preset", "esn0_db", "keys"),
    [
        ("tiny", 4.0, {}),
        ("tiny", 6.5, {"receiver.detect": "iteration", "link.mapping": "natural"}),
        ("tiny", 5.0, {"code.positions": 1}),
        ("tiny", 5.0, {"receiver.window": 1, "format.total_bits": 5, "format.message_bits": 4}),
        ("tiny-block", 3.0, {"format.scale": 0.75, "format.detector_scale": 0.625}),
        ("tiny-block", 6.0, {"format.total_bits": 6, "link.interleaver": "full"}),
    ],
)
def test_the_window_equals_a_plain_receiver(preset, esn0_db, keys):
    assert_equals_plain(load_design(preset, keys), esn0_db)


def test_so_does_a_code_with_every_irregularity(tmp_path):
    rows = [[(0, 0, 1), (0, 0, 3), (0, 1, 0), (0, 2, 5)], [(0, 1, 2), (0, 3, 4), (0, 4, 0)]]
    rows += [[(0, 0, 0), (0, 2, 1), (0, 3, 3), (0, 4, 6), (0, 5, 2)]]
    code = code_from_rows(7, 6, rows)
    write_code(code, tmp_path / "doubled.alist")
    write_code(code_from_rows(7, 6, [rows[0][1:], *rows[1:]], [0]), tmp_path / "punctured.qc")
    for name in ("doubled.alist", "punctured.qc"):
        design = load_design(tmp_path / name, {"format.total_bits": 5, "receiver.iterations": 3})
        assert build_link(design).code.circulant == 7
        assert_equals_plain(design, 3.0)


def test_the_last_position_answers_for_the_checks_that_end_the_chain():
    """A chain cut short fails only those, if the messages are too weak to change a decision."""
    design = load_design("tiny", {"code.positions": 8, "format.message_bits": 2})
    _, samples, settings, _ = run_model(design, 30.0)
    window = Window(build_link(design), build_arithmetic(design, "fixed"), settings)
    assert [each.checks_held for each in receive(window, samples[:4])] == [True] * 3 + [False]


def test_errors_are_counted_on_the_information_bits():
    design = load_design("tiny")
    sent, _, _, decoded = run_model(design, 3.0)
    encoder = build_encoder(build_link(design).code)
    information = np.array([encoder.information(t, len(sent)) for t in range(len(sent))])
    wrong = np.array(sent) != [each.bits for each in decoded]
    assert 0 < wrong[information].sum() < wrong.sum()
    result = run_frame(design, "fixed", 3.0, 3, 0)
    assert (result.bit_errors, result.bits) == (wrong[information].sum(), information.sum())


def test_sum_product_equals_enumerating_the_even_words():
    incoming = np.random.default_rng(0).normal(1, 3, (5, 20))
    words = np.array([word for word in product((0, 1), repeat=5) if sum(word) % 2 == 0])
    weights = np.exp(-words @ incoming)
    posterior = np.log(((1 - words).T @ weights) / (words.T @ weights))
    reference = build_arithmetic(load_design("tiny"), "reference")
    assert np.allclose(check_node(incoming, reference), posterior - incoming)


def test_flooding_reads_the_totals_from_before_the_iteration():
    design = load_design("tiny-block", {"receiver.iterations": 1, "link.mapping": "none"})
    _, samples, _, (decoded,) = run_model(design, 2.0, "reference")
    link = build_link(design)
    llrs = link.interleaver.deinterleave(samples[0]).ravel()
    expected = llrs.copy()
    for row in link.code.row_slices:
        taps = link.code.taps[row]
        soft = np.tanh(llrs[taps] / 2)
        np.add.at(expected, taps, 2 * np.arctanh(soft.prod(axis=0) / soft))
    assert np.allclose(decoded.totals.ravel(), expected)


@pytest.mark.parametrize("scale", [1.0, 0.75])
def test_fine_fixed_point_approaches_float(scale):
    keys = {f"format.{word}_bits": 12 for word in ("sample", "prior", "detector", "message")}
    keys |= {"format.scale": scale, "format.detector_scale": scale}
    design = load_design("tiny-block", keys | {"format.step": 1 / 64, "format.offset": 32})
    fixed, floating = (run_model(design, 2.0, model)[3][0].totals for model in ("fixed", "float"))
    assert np.abs(floating).mean() > 1
    assert np.abs(fixed / 64 - floating).mean() < 0.1


def test_an_early_stop_comes_only_on_a_codeword():
    design = load_design("tiny-block", {"receiver.early_stop": True, "receiver.iterations": 12})
    results = [run_model(design, esn0_db)[3][0] for esn0_db in np.arange(0.0, 9.0, 0.5)]
    assert all(each.checks_held for each in results if each.iterations < 12)
    assert results[0].iterations == 12
    assert results[-1].iterations <= 2


@pytest.mark.parametrize(("old_message", "quiet"), [(0, True), (10, False)])
def test_checks_that_held_are_not_quiet_if_they_change_a_decision(tmp_path, old_message, quiet):
    (tmp_path / "one row.qc").write_text("4 1 5\n0 1 2 3\n")
    design = load_design(tmp_path / "one row.qc")
    code, fixed = build_link(design).code, build_arithmetic(design, "fixed")
    totals, messages = np.full((1, 4, 5), 2), np.zeros((4, 5), int)
    messages[0, 0] = old_message
    assert decode(code, totals, messages, np.array([True]), fixed) == quiet
    assert (totals >= 0).all() == quiet


@pytest.mark.parametrize("model", ["float", "reference"])
@pytest.mark.parametrize(
    ("modulation", "esn0_db"),
    [("bpsk", 7), ("qpsk", 10), ("8qam", 15), ("8psk", 16), ("16qam", 17)],
)
def test_every_modulation_survives_slips_only_with_differential_coding(model, modulation, esn0_db):
    keys = {"link.modulation": modulation, "link.slip_probability": 0.004, "code.positions": 12}
    design = load_design("tiny", keys | {"receiver.detect": "iteration"})
    assert run_frame(design, model, esn0_db, 1, 0).bit_errors == 0
    coherent = replace(design, link=replace(design.link, mapping="none"))
    assert run_frame(coherent, model, esn0_db, 1, 0).bit_errors > 100


@pytest.mark.parametrize("esn0_db", [17, 40])
def test_fixed_16qam_decodes_however_strong_the_signal(esn0_db):
    design = load_design("tiny", {"link.modulation": "16qam", "format.sample_bits": 6})
    assert run_frame(design, "fixed", esn0_db, 1, 0).bit_errors == 0


def test_an_endless_chain_streams_in_constant_memory():
    design = load_design("tiny", {"receiver.iterations": 1})
    link = build_link(design)
    window = Window(link, build_arithmetic(design, "fixed"), tune(design, Channel(5.0)))
    stream = receive(window, repeat(np.full((2, *link.shape), 9.0)))
    tracemalloc.start()
    held = []
    for _ in range(2):
        assert all(each.checks_held for each in islice(stream, 40))
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] - held[0] < 10 * window.totals[0].nbytes
