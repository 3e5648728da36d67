from typing import Any

import numpy as np

def instruction_sets() -> str: ...
def run_frames(
    instruction_set: str,
    transmitter: dict[str, Any],
    receiver: dict[str, Any],
    seed: int,
    frames: np.ndarray,
    count_clips: bool,
    results: np.ndarray,
    /,
) -> None: ...
def open_window(instruction_set: str, receiver: dict[str, Any], /) -> object: ...
def slide(window: object, samples: np.ndarray | None, /) -> None: ...
def stop(window: object, totals: np.ndarray | None, /) -> int: ...
