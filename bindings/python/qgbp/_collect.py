"""Monte Carlo in seeded shards, on any executor."""

from __future__ import annotations

import functools
import hashlib
import json
import os
import re
import secrets
import uuid
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ._arrays import Bits
from ._decoder import Decoder
from ._native import EDITION
from ._options import circuit_model, whole_number
from ._scoring import Counts, GapPolicy, Scorer

if TYPE_CHECKING:
    import sinter

#: Those that sinter knows, as `qgbp-fast` and so on.
PRESETS = ("fast", "balanced", "accurate", "paper")


@dataclass(frozen=True)
class _Shard:
    #: As text, since a pickled circuit rounds its probabilities.
    circuit: str
    model: str
    preset: str
    seed: int
    shots: int
    #: For the detectors and for the observables.
    masks: tuple[Bits | None, Bits | None]
    #: Dask takes equal calls for one task, and cancelling either would cancel both.
    nonce: str = field(default_factory=lambda: uuid.uuid4().hex)


@functools.lru_cache(maxsize=4)
def _compile(model: str, preset: str) -> Decoder:
    return Decoder.from_detector_error_model(model, preset, threads=1)


def _run_shard(shard: _Shard) -> Counts:
    """Depends on its argument alone, so a cluster may run it again after losing a worker."""
    import stim

    scorer = Scorer(_compile(shard.model, shard.preset), GapPolicy(), *shard.masks)
    return scorer.run(
        stim.Circuit(shard.circuit).compile_detector_sampler(seed=shard.seed), shard.shots
    )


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
        model = circuit_model(circuit)
    return sinter.Task(
        circuit=circuit,
        decoder=decoder,
        detector_error_model=model,
        postselection_mask=task.postselection_mask,
        postselected_observables_mask=task.postselected_observables_mask,
        json_metadata=task.json_metadata,
        collection_options=task.collection_options,
    )


def _exact_text(circuit: Any) -> str:
    """A circuit with all the digits of its arguments."""
    lines = []
    for item in circuit:
        if hasattr(item, "body_copy"):
            lines += [f"REPEAT {item.repeat_count} {{", _exact_text(item.body_copy()), "}"]
        else:
            arguments = ", ".join(map(repr, item.gate_args_copy()))
            lines.append(re.sub(r"^(\w+(\[[^\]]*\])?)\([^)]*\)", rf"\1({arguments})", str(item)))
    return "\n".join(lines)


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def _shards(
    task: sinter.Task, seed: tuple[int, int], shots: int, shard_shots: int
) -> Iterator[_Shard]:
    circuit, model = _exact_text(task.circuit), str(task.detector_error_model)
    preset = task.decoder.removeprefix("qgbp-")
    masks = task.postselection_mask, task.postselected_observables_mask
    # The decoder is left out of the seed, so that all decoders see the same shots.
    source = _digest(seed, circuit, task.json_metadata)
    for first in range(0, shots, shard_shots):
        shard_seed = int(_digest(source, first)[:16], 16)
        yield _Shard(circuit, model, preset, shard_seed, min(shard_shots, shots - first), masks)


def _tightest(name: str, *limits: float | None) -> int | None:
    return min((whole_number(name, limit) for limit in limits if limit is not None), default=None)


def collect(
    tasks: Iterable[sinter.Task],
    *,
    executor: Any = None,
    decoders: Iterable[str] = ("qgbp-balanced",),
    max_shots: int | None = None,
    max_errors: int | None = None,
    seed: int | None = None,
    shard_shots: int = 8192,
    max_pending: int | None = None,
) -> list[sinter.TaskStats]:
    """Samples and decodes sinter's tasks, and returns sinter's statistics.

    The counts depend on the seed and on `shard_shots`, never on the executor. An unconverged shot
    counts as an error, so the rows have other ids than those of `sinter.collect`.

    Args:
        tasks: Their own decoders, postselection masks and collection options apply.
        executor: A `concurrent.futures` executor or a Dask client. None runs here.
        decoders: For the tasks that name none.
        max_shots: Shots for each task.
        max_errors: Stop a task after the shard in which it reaches this many errors.
        seed: Of the sampled shots. By default each call draws new ones, and its rows may be added
            to those of others. Calls with one seed repeat their shots.
        shard_shots: Shots in one unit of work.
        max_pending: Shards in flight; by default four for each thread of the cluster or core.
    """
    import sinter

    shard_shots = whole_number("shard_shots", shard_shots)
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

    seed = secrets.randbits(128) if seed is None else int(seed)
    statistics, seen = [], Counter[str]()
    for task in complete:
        strong_id = _digest("qgbp.collect", EDITION, task.strong_id())
        # A task that comes twice gets other shots the second time.
        seen[strong_id] += 1
        shot_limit = _tightest("max_shots", max_shots, task.collection_options.max_shots)
        error_limit = _tightest("max_errors", max_errors, task.collection_options.max_errors)
        if shot_limit is None:
            raise ValueError("expected max_shots, in the call or in the task's collection options")
        total = Counts()
        shards = _shards(task, (seed, seen[strong_id]), shot_limit, shard_shots)
        for counts in _results(shards, executor, window):
            total += counts
            if error_limit is not None and total.errors >= error_limit:
                break
        statistics.append(
            sinter.TaskStats(
                strong_id=strong_id,
                decoder=task.decoder,
                json_metadata=task.json_metadata,
                **vars(total),
            )
        )
    return statistics
