"""Monte Carlo in seeded shards, on any executor."""

from __future__ import annotations

import functools
import hashlib
import os
import time
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._decoder import Decoder

if TYPE_CHECKING:
    import sinter

#: Those that sinter knows, as `qgbp-fast` and so on.
PRESETS = ("fast", "balanced", "accurate", "paper")
# Enough shots to keep the lanes full, and few enough to bound a worker's memory.
_BATCH_SHOTS = 16384


@dataclass(frozen=True)
class _Shard:
    circuit: Any
    model: str
    preset: str
    seed: int
    shots: int


@dataclass(frozen=True)
class _Counts:
    shots: int = 0
    errors: int = 0
    unconverged: int = 0
    seconds: float = 0.0

    def __add__(self, other: _Counts) -> _Counts:
        return _Counts(
            self.shots + other.shots,
            self.errors + other.errors,
            self.unconverged + other.unconverged,
            self.seconds + other.seconds,
        )


@functools.lru_cache(maxsize=4)
def _compile(model: str, preset: str) -> Decoder:
    return Decoder.from_detector_error_model(model, preset, threads=1)


def _run_shard(shard: _Shard) -> _Counts:
    """Depends on its argument alone, so a cluster may run it again after losing a worker."""
    decoder = _compile(shard.model, shard.preset)
    sampler = shard.circuit.compile_detector_sampler(seed=shard.seed)
    total = _Counts()
    while total.shots < shard.shots:
        start, shots = time.monotonic(), min(_BATCH_SHOTS, shard.shots - total.shots)
        syndromes, actual = sampler.sample(shots, separate_observables=True, bit_packed=True)
        predicted, converged = decoder._predict_packed(syndromes)
        failed = np.any(predicted != actual, axis=1) | ~converged
        total += _Counts(
            shots, int(failed.sum()), int((~converged).sum()), time.monotonic() - start
        )
    return total


def _results(shards: Iterator[_Shard], executor: Any, window: int) -> Iterator[_Counts]:
    """Yields in the shards' order, so that stopping early does not depend on timing."""
    if executor is None:
        yield from map(_run_shard, shards)
        return
    pending: deque[Future[_Counts]] = deque()
    try:
        for shard in shards:
            pending.append(executor.submit(_run_shard, shard))
            if len(pending) >= window:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _with_decoder(task: sinter.Task, decoder: str) -> sinter.Task:
    import sinter
    import stim

    names = [f"qgbp-{preset}" for preset in PRESETS]
    if decoder not in names:
        raise ValueError(f"expected one of {', '.join(names)}, found {decoder!r}")
    if task.postselection_mask is not None or task.postselected_observables_mask is not None:
        raise ValueError("qgbp.collect does not postselect: use sinter.collect for such tasks")
    circuit = stim.Circuit.from_file(task.circuit_path) if task.circuit is None else task.circuit
    model = task.detector_error_model
    if model is None:
        model = circuit.detector_error_model(approximate_disjoint_errors=True)
    return sinter.Task(
        circuit=circuit,
        decoder=decoder,
        detector_error_model=model,
        json_metadata=task.json_metadata,
        collection_options=task.collection_options,
    )


def _shards(task: sinter.Task, seed: int, shots: int, shard_shots: int) -> Iterator[_Shard]:
    model, preset = str(task.detector_error_model), task.decoder.removeprefix("qgbp-")
    # The decoder is left out of the seed, so that all decoders see the same shots.
    circuit_hash = hashlib.sha256(str(task.circuit).encode()).hexdigest()
    for first in range(0, shots, shard_shots):
        digest = hashlib.sha256(f"{seed} {circuit_hash} {first}".encode()).digest()
        shard_seed = int.from_bytes(digest[:8], "little")
        yield _Shard(task.circuit, model, preset, shard_seed, min(shard_shots, shots - first))


def _tightest(*limits: int | None) -> int | None:
    return min((limit for limit in limits if limit is not None), default=None)


def collect(
    tasks: Iterable[sinter.Task],
    *,
    executor: Any = None,
    decoders: Iterable[str] = ("qgbp-balanced",),
    max_shots: int | None = None,
    max_errors: int | None = None,
    seed: int = 0,
    shard_shots: int = 8192,
    max_pending: int | None = None,
) -> list[sinter.TaskStats]:
    """Samples and decodes sinter's tasks, and returns sinter's statistics.

    The counts depend on the seed and on `shard_shots`, never on the executor. An unconverged shot
    counts as an error.

    Args:
        tasks: A task's own decoder and collection options apply where it has them.
        executor: A `concurrent.futures` executor or a Dask client. None runs here.
        decoders: For the tasks that name none.
        max_shots: Shots for each task.
        max_errors: Stop a task after the shard in which it reaches this many errors.
        seed: Of the sampled shots.
        shard_shots: Shots in one unit of work.
        max_pending: Shards in flight; by default four for each thread of the cluster or core.
    """
    import sinter

    if shard_shots < 1:
        raise ValueError(f"shard_shots: expected at least 1, found {shard_shots}")
    workers = sum(executor.nthreads().values()) if hasattr(executor, "nthreads") else 0
    window = max_pending or 4 * max(workers, os.cpu_count() or 1)
    names = [decoders] if isinstance(decoders, str) else list(decoders)
    complete = [
        _with_decoder(task, name)
        for task in tasks
        for name in ([task.decoder] if task.decoder else names)
    ]

    statistics = []
    for task in complete:
        shot_limit = _tightest(max_shots, task.collection_options.max_shots)
        error_limit = _tightest(max_errors, task.collection_options.max_errors)
        if shot_limit is None:
            raise ValueError("expected max_shots, in the call or in the task's collection options")
        total = _Counts()
        for counts in _results(_shards(task, seed, shot_limit, shard_shots), executor, window):
            total += counts
            if error_limit is not None and total.errors >= error_limit:
                break
        statistics.append(
            sinter.TaskStats(
                strong_id=task.strong_id(),
                decoder=task.decoder,
                json_metadata=task.json_metadata,
                shots=total.shots,
                errors=total.errors,
                seconds=total.seconds,
                custom_counts=+Counter(unconverged=total.unconverged),
            )
        )
    return statistics
