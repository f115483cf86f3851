"""Monte Carlo in seeded shards, on any executor."""

from __future__ import annotations

import functools
import hashlib
import os
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ._arrays import Bits
from ._decoder import Decoder
from ._scoring import Counts, GapPolicy, Scorer

if TYPE_CHECKING:
    import sinter

#: Those that sinter knows, as `qgbp-fast` and so on.
PRESETS = ("fast", "balanced", "accurate", "paper")


@dataclass(frozen=True)
class _Shard:
    circuit: Any
    model: str
    preset: str
    seed: int
    shots: int
    #: For the detectors and for the observables.
    masks: tuple[Bits | None, Bits | None]


@functools.lru_cache(maxsize=4)
def _compile(model: str, preset: str) -> Decoder:
    return Decoder.from_detector_error_model(model, preset, threads=1)


def _run_shard(shard: _Shard) -> Counts:
    """Depends on its argument alone, so a cluster may run it again after losing a worker."""
    scorer = Scorer(_compile(shard.model, shard.preset), GapPolicy(), *shard.masks)
    return scorer.run(shard.circuit.compile_detector_sampler(seed=shard.seed), shard.shots)


def _results(shards: Iterator[_Shard], executor: Any, window: int) -> Iterator[Counts]:
    """Yields in the shards' order, so that stopping early does not depend on timing."""
    if executor is None:
        yield from map(_run_shard, shards)
        return
    pending: deque[Future[Counts]] = deque()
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
    circuit = stim.Circuit.from_file(task.circuit_path) if task.circuit is None else task.circuit
    model = task.detector_error_model
    if model is None:
        model = circuit.detector_error_model(approximate_disjoint_errors=True)
    return sinter.Task(
        circuit=circuit,
        decoder=decoder,
        detector_error_model=model,
        postselection_mask=task.postselection_mask,
        postselected_observables_mask=task.postselected_observables_mask,
        json_metadata=task.json_metadata,
        collection_options=task.collection_options,
    )


def _shards(task: sinter.Task, seed: int, shots: int, shard_shots: int) -> Iterator[_Shard]:
    model, preset = str(task.detector_error_model), task.decoder.removeprefix("qgbp-")
    # The decoder is left out of the seed, so that all decoders see the same shots.
    circuit_hash = hashlib.sha256(str(task.circuit).encode()).hexdigest()
    masks = task.postselection_mask, task.postselected_observables_mask
    for first in range(0, shots, shard_shots):
        digest = hashlib.sha256(f"{seed} {circuit_hash} {first}".encode()).digest()
        shard_seed = int.from_bytes(digest[:8], "little")
        yield _Shard(
            task.circuit, model, preset, shard_seed, min(shard_shots, shots - first), masks
        )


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
        tasks: A task's own decoder, postselection masks and collection options apply where it has them.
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
        total = Counts()
        for counts in _results(_shards(task, seed, shot_limit, shard_shots), executor, window):
            total += counts
            if error_limit is not None and total.errors >= error_limit:
                break
        statistics.append(
            sinter.TaskStats(
                strong_id=task.strong_id(),
                decoder=task.decoder,
                json_metadata=task.json_metadata,
                **vars(total),
            )
        )
    return statistics
