import numpy as np
import pytest

from fxmodel.link.rate import information_bits
from fxmodel.sweep.measure.frames import Batch


@pytest.fixture
def channel_law(monkeypatch):
    """Replaces the receiver, for `jobs=1`, by errors at the rate `law(point)`.

    They come in bursts of `burst`, evenly spread, so that every answer is known beforehand.
    Returns the list of the (point, frames) that were run.
    """

    def install(law, burst=1):
        calls = []

        def run_batch(point, frames, engine):
            calls.append((point, frames))
            per_frame = law(point) * information_bits(point.design) / burst
            so_far = np.floor(per_frame * np.arange(frames.start, frames.stop + 1) + 0.5)
            errors = (burst * np.diff(so_far)).astype(int).tolist()
            clips = [{"sample": (1, 4)}] * len(frames) if point.count_clips else []
            return Batch(
                point.key, frames.start, errors, [1] * len(frames), clips, len(frames) / 1e3
            )

        monkeypatch.setattr("fxmodel.sweep.measure.runner.run_batch", run_batch)
        monkeypatch.setattr("fxmodel.sweep.measure.runner.batch_unit", lambda point, engine: 1)
        return calls

    return install
