"""A reader with only the exported folder gets the payload, the symbols and the settings right."""

import math
import re

import numpy as np
import pytest

import fxmodel
from fxmodel.hardware.vectors.golden import write_frame_vectors
from fxmodel.link.channel import Channel
from fxmodel.receiver.settings import tune

QAM = {"link.modulation": "16qam"}


def words(folder, name):
    return [int(line, 16) for line in (folder / "vectors" / f"{name}.hex").read_text().split()]


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("tiny", {}),
        ("tiny", {"code.positions": 1}),
        ("tiny", {"link.mapping": "none"}),
        ("tiny", QAM),
        ("tiny-line", {"code.lift": 7}),
        ("tiny-block", {"link.mapping": "natural", "link.interleaver": "full"}),
    ],
)
def test_the_folder_gives_the_payload_and_the_symbols(cli, tmp_path, name, changes):
    design, folder = fxmodel.load_design(name, changes), tmp_path / "out"
    sent = np.random.default_rng(1).integers(0, 2, fxmodel.information_bits(design))
    symbols = fxmodel.encode(design, sent)
    np.save(tmp_path / "samples.npy", symbols)
    chosen = [name, *(f"--set={key}={value}" for key, value in changes.items())]
    capture = "--samples", tmp_path / "samples.npy", "--esn0", 15, "--amplitude", 1
    cli.json("vectors", *chosen, *capture, "--out", tmp_path / "set")
    fxmodel.export_design(design, folder, tmp_path / "set")
    page = (folder / "README.md").read_text("utf-8")
    z, length = int(re.search(r"is number (\d+)c", page)[1]), design.positions
    beats = [[word >> lane & 1 for lane in range(z)] for word in words(folder, "receiver_expected")]
    decisions = np.reshape(beats, (length, -1))

    ranges = np.loadtxt(folder / "information.txt", int, ndmin=2).tolist()
    longest = int(re.search(r"The last (\d+) position", page)[1]) if design.coupled else 0
    tail = min(length, longest)
    parts = [(0, position) for position in decisions[: length - tail]]
    parts += [(tail, decisions[length - tail :].ravel())] * (tail > 0)
    payload = [bits[a : b + 1] for kind, bits in parts for of, a, b in ranges if of == kind]
    assert np.array_equal(np.concatenate(payload), sent)
    for kind in {0, longest}:
        assert ", ".join([f"{a} to {b}" for of, a, b in ranges if of == kind][:8]) in page

    advances = {bits: int(turn) for bits, turn in re.findall(r"\| ([01]+) \| (\d+)°", page)}
    found = re.findall(r"(?:\| ([01]+) \||=) \((-?\d), (-?\d)\)", page)
    points = {bits: complex(int(i), int(q)) for bits, i, q in found}
    steps = np.reshape(words(folder, "interleaver_map"), (-1, 4 if changes == QAM else 2))
    phase, rebuilt, first = 0, [], 2 * bool(advances)
    for position in decisions.reshape(length, -1, z):
        for lane in range(z):
            for step in steps.tolist():
                bits = "".join(
                    str(0 if w >> 40 else position[w >> 16, (lane + (w & 0xFFFF)) % z])
                    for w in step
                )
                phase += advances[bits[:2]] if advances else 0
                rebuilt.append(points[bits[first:]] * np.exp(1j * math.radians(phase)))
    assert np.allclose(np.array(rebuilt) / math.sqrt(10 if changes == QAM else 2), symbols)


@pytest.mark.parametrize("changes", [{}, {"format.step": 0.3}, QAM])
def test_the_formulas_give_the_models_settings(tmp_path, changes):
    design = fxmodel.load_design("tiny", changes)
    write_frame_vectors(design, tmp_path / "set", 6.0, 0)
    fxmodel.export_design(design, tmp_path / "out", tmp_path / "set")
    page = (tmp_path / "out" / "README.md").read_text("utf-8")
    formulas = re.search(r"```text\n(.*?)```", page, re.DOTALL)[1]
    for esn0_db, p in [(0, 0.3), (4.5, 0.02), (9, 1e-3), (14, 1e-30)]:
        given = {"esn0_db": esn0_db, "p": p, "sqrt": math.sqrt, "ln": math.log}
        exec(formulas, given)
        settings = tune(design, Channel(esn0_db, p))
        assert given["gain"] == pytest.approx(settings.gain)
        assert given["threshold"] == settings.threshold
        assert (given["penalty_90"], given["penalty_180"]) == settings.penalties
