"""The native engine's speed and memory. Speeds are means over many runs, in processor time."""

import math
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from fxmodel import rng
from fxmodel.codes.alist import format_alist
from fxmodel.codes.code import Code
from fxmodel.codes.matrix import ones_of_code
from fxmodel.design.file import load_design
from fxmodel.design.overrides import change_design
from fxmodel.design.spec import MODELS, Design
from fxmodel.errors import FxError
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.link.transmitter import transmit
from fxmodel.native.abreast import Abreast, choose_abreast
from fxmodel.native.engine import run_frames
from fxmodel.native.library import Fields, Handle, instruction_set, library
from fxmodel.native.plan import plan_receiver, plan_transmitter
from fxmodel.receiver.frame import run_frame
from fxmodel.receiver.settings import tune
from fxmodel.sweep.measure.ber import measure_ber
from fxmodel.sweep.measure.counts import Stop
from fxmodel.sweep.measure.workers import all_cores

CHAIN_PRESET = "sc-w7"
LINE_PRESET = "sc-line"
BLOCK_PRESETS = ("block-gray", "block-natural", "block-capped")
CHAIN_LENGTHS = (100, 1000)
_ESN0_DB = 5.3
SHUFFLED_LENGTH = 32000
_ALONE = Abreast(1)
_REGULAR = {"code.degrees": [3], "code.fractions": [1.0], "code.check_degree": 15}
_COHERENT = {"link.modulation": "bpsk", "link.mapping": "none", "receiver.iterations": 10}

# Does some work, and returns how much.
Job = Callable[[], float]


@dataclass(frozen=True)
class Benchmark:
    """Rates are for one core. The chain is CHAIN_PRESET; the decoder runs `regular_design`."""

    instruction_set: str
    edge_updates_per_s: float
    ldpc_edge_updates_per_s: float | None  # None without the `bench` extra
    coded_bits_per_s: float
    float_coded_bits_per_s: float
    reference_coded_bits_per_s: float
    numpy_coded_bits_per_s: float
    edge_bound_share: float  # the chain's speed over what its edge updates alone would allow
    encoder_share: dict[str, float]  # of a frame's time, by block preset
    two_worker_scaling: float | None  # None on one core
    peak_memory_bytes: dict[int, int]  # of a process that runs one frame, by chain length
    line_coded_bits_per_s: float  # the chain of LINE_PRESET
    circulant_coded_bits_per_s: float  # the chains of `shuffled_designs`
    unstructured_coded_bits_per_s: float
    frames_abreast: int  # as `ber` runs `regular_design` on this machine
    abreast_edge_updates_per_s: float  # the decoder with so many


def regular_design() -> Design:
    """A (3,15) code with n = 32000 and Z = 50, at 10 iterations with no early stop."""
    return load_design("block-gray", _REGULAR | _COHERENT)


def shuffled_designs(folder: Path) -> tuple[Design, Design]:
    """That code with Z = 64, and its matrix with rows and columns shuffled, saved in `folder`."""
    design = change_design(regular_design(), {"code.circulant": 64, "code.length": SHUFFLED_LENGTH})
    code = build_link(design).code
    checks, bits = ones_of_code(code)
    rows = rng.permutation(1, code.rows * code.circulant)[checks]
    edges = np.zeros((len(rows), 3), int)
    edges[:, 1] = rng.permutation(2, SHUFFLED_LENGTH)[bits]
    path = folder / "shuffled.alist"
    path.write_text(format_alist(Code.from_edges(1, SHUFFLED_LENGTH, rows, edges)))
    return design, load_design(path, _COHERENT)


def rates_in_turns(jobs: Mapping[str, Job], seconds: float) -> dict[str, float]:
    """Each job's mean rate. They take turns, so that a busy spell of the machine hits all alike.

    The best run would not do: a short job meets a quiet moment more easily than a long one.
    """
    done, spent = dict.fromkeys(jobs, 0.0), dict.fromkeys(jobs, 0.0)
    while spent[name := min(spent, key=spent.__getitem__)] < seconds:
        start = time.thread_time()
        done[name] += jobs[name]()
        spent[name] += time.thread_time() - start
    return {name: done[name] / spent[name] for name in jobs}


def _coded_bits(design: Design) -> int:
    code = build_link(design).code
    return design.positions * code.columns * code.circulant


def _noisy_frame(design: Design, model: str) -> np.ndarray:
    """Samples too noisy to decode, so that no decoder can stop early."""
    channel = Channel.of(design.link, -3.0)
    _, received = next(transmit(build_link(design), channel, 1, seed=1, frame=0))
    return received * np.float32(tune(design, channel, model).gain)


def decoder_job(design: Design, repeats: int = 50, abreast: Abreast = _ALONE) -> Job:
    """Iterations alone, in edge updates: the window is filled once."""
    settings = tune(design, Channel(_ESN0_DB))
    window = Handle("window", Fields(plan_receiver(design, "fixed", settings, *abreast)))
    samples = _noisy_frame(design, "fixed")[..., None].repeat(abreast.frames, axis=-1)
    library().fx_slide(window, samples.ctypes)
    edges = build_link(design).code.taps.size * abreast.frames

    def job() -> float:
        return edges * sum(library().fx_stop(window) for _ in range(repeats))

    return job


def _ldpc_job(design: Design) -> Job | None:
    """The same for the `ldpc` package's min-sum, in its faster schedule."""
    try:
        from ldpc import BpDecoder
    except ImportError:
        return None
    from scipy.sparse import csr_matrix

    link = build_link(design)
    code, llrs = link.code, link.interleaver.deinterleave(_noisy_frame(design, "float")[:1]).ravel()
    checks, bits = ones_of_code(code)
    matrix = csr_matrix((np.ones(checks.size, np.uint8), (checks, bits)))
    decoder = BpDecoder(
        matrix,
        error_channel=(1 / (1 + np.exp(np.abs(llrs)))).tolist(),
        max_iter=design.receiver.iterations,
        bp_method="minimum_sum",
        schedule="parallel",
        input_vector_type="received_vector",
    )
    decisions = (llrs < 0).astype(np.uint8)

    def job() -> float:
        decoder.decode(decisions)
        return checks.size * decoder.iter

    return job


def _chain_job(design: Design, model: str, frames: int = 1) -> Job:
    run_frames(design, model, _ESN0_DB, 1, [])  # builds the code and its encoder
    return lambda: len(run_frames(design, model, _ESN0_DB, 1, range(frames))) * _coded_bits(design)


def _numpy_job(design: Design) -> Job:
    def job() -> float:
        run_frame(design, "fixed", _ESN0_DB, 1, 0)
        return _coded_bits(design)

    return job


def _encoder_share(design: Design, seconds: float, frames: int = 10) -> float:
    transmitter = Handle("transmitter", Fields(plan_transmitter(design, Channel(_ESN0_DB), 1.0)))
    bits = np.zeros(_coded_bits(design) + 64, np.uint8)

    def encode() -> float:
        for frame in range(frames):
            library().fx_begin(transmitter, 1, frame)
            library().fx_send(transmitter, bits.ctypes, None)
        return frames * _coded_bits(design)

    rates = rates_in_turns(
        {"encoder": encode, "chain": _chain_job(design, "fixed", frames)}, seconds
    )
    return rates["chain"] / rates["encoder"]


def _two_worker_scaling(design: Design, frames: int) -> float:
    """By the wall clock, through the sweep's own runner: so the machine must be otherwise idle."""
    spent = {1: 0.0, 2: 0.0}
    for jobs in (1, 2, 2, 1) * 2:
        start = time.perf_counter()
        measure_ber(design, [_ESN0_DB], Stop(frames=frames), jobs=jobs)
        spent[jobs] += time.perf_counter() - start
    return spent[1] / spent[2]


def _print_peak_memory(preset: str, positions: int) -> None:
    design = change_design(load_design(preset), {"code.positions": positions})
    run_frames(design, "fixed", _ESN0_DB, 1, [0])
    if sys.platform == "linux":  # where `ru_maxrss` would begin at that of the parent
        status = Path("/proc/self/status").read_text()
        print(int(status.split("VmHWM:")[1].split()[0]) * 1024)
    else:
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def _peak_memory(positions: int) -> int:
    call = f"_print_peak_memory({CHAIN_PRESET!r}, {positions})"
    command = [sys.executable, "-P", "-c", f"from {__name__} import _print_peak_memory; {call}"]
    child = subprocess.run(command, capture_output=True, text=True)
    if child.returncode:
        raise FxError(f"a worker failed: {child.stderr.strip()[-200:]}; run `fxmodel doctor`")
    return int(child.stdout)


def run_benchmark(seconds: float = 1.0) -> Benchmark:
    """Every figure, with each rate timed for about `seconds`."""
    chain, regular = load_design(CHAIN_PRESET), regular_design()
    jobs = {model: _chain_job(chain, model, 5 if model == "fixed" else 1) for model in MODELS}
    jobs |= {"decoder": decoder_job(regular), "numpy": _numpy_job(chain)}
    abreast = choose_abreast(regular, "fixed")
    jobs["abreast"] = decoder_job(regular, math.ceil(50 / abreast.frames), abreast)
    jobs["line"] = _chain_job(load_design(LINE_PRESET), "fixed", 5)
    if ldpc := _ldpc_job(regular):
        jobs["ldpc"] = ldpc
    with TemporaryDirectory() as folder:
        circulant, unstructured = shuffled_designs(Path(folder))
        jobs["circulant"] = _chain_job(circulant, "fixed", 512)
        jobs["unstructured"] = _chain_job(unstructured, "fixed", 512)
        rates = rates_in_turns(jobs, seconds)
    code, receiver = build_link(chain).code, chain.receiver
    updates_per_bit = len(code.edges) / code.columns * receiver.window * receiver.iterations
    frames = math.ceil(3 * seconds * rates["fixed"] / _coded_bits(chain))
    return Benchmark(
        instruction_set=instruction_set(),
        edge_updates_per_s=rates["decoder"],
        ldpc_edge_updates_per_s=rates.get("ldpc"),
        coded_bits_per_s=rates["fixed"],
        float_coded_bits_per_s=rates["float"],
        reference_coded_bits_per_s=rates["reference"],
        numpy_coded_bits_per_s=rates["numpy"],
        edge_bound_share=rates["fixed"] * updates_per_bit / rates["decoder"],
        encoder_share={
            name: _encoder_share(load_design(name), seconds / 5) for name in BLOCK_PRESETS
        },
        two_worker_scaling=_two_worker_scaling(chain, frames) if all_cores() > 1 else None,
        peak_memory_bytes={length: _peak_memory(length) for length in CHAIN_LENGTHS},
        line_coded_bits_per_s=rates["line"],
        circulant_coded_bits_per_s=rates["circulant"],
        unstructured_coded_bits_per_s=rates["unstructured"],
        frames_abreast=abreast.frames,
        abreast_edge_updates_per_s=rates["abreast"],
    )
