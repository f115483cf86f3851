"""The stream class."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Bits, pack_shots, unpack, zero_rows
from ._changes import to_changes
from ._measurements import measurement_map
from ._options import model_text, option_pairs, whole_number


def shot_count(shots: int | None) -> int:
    return 1 if shots is None else whole_number("shots", shots)


class Stream:
    """Decodes while the rounds arrive: `push` their detectors, read `predictions`, and `finish`.

    Get one from `Decoder.stream` or `Stream.from_detector_error_model`. Arrays have a row for each
    shot, or no such axis if `shots` was None. The answers are those of `Decoder.decode_batch`.
    """

    def __init__(self, native: _native.Stream, *, is_batch: bool, weight_unit: float = 1) -> None:
        self._native, self._is_batch, self._weight_unit = native, is_batch, weight_unit
        self._shots, self._checks, self._observables, self._rounds = native.sizes()
        self._sweep_bits, self._has_begun = 0, False
        if not self._observables:
            raise ValueError(
                "a stream answers with observable flips, and the problem has no observables: "
                "give it some, such as observables=numpy.eye(n), or use decode_batch"
            )
        if native.is_order_ambiguous():
            warnings.warn(
                "the model does not list its detectors by time. Pushes are read in its order, as "
                "with round_order='listed'; if each push holds one time, give round_order='time'",
                stacklevel=3,
            )
        #: Whether each of the shots that were last finished has a correction with its syndrome.
        self.converged: NDArray[np.bool_] | None = None

    @classmethod
    def from_detector_error_model(
        cls,
        dem: Any,
        preset: str | None = None,
        *,
        shots: int | None = None,
        weights: bool = False,
        confidences: bool = False,
        open_ended: bool = False,
        **options: Any,
    ) -> Stream:
        """As `Decoder.from_detector_error_model`, but long `repeat` blocks are not unrolled.

        If it is `open_ended`, the rounds of the longest such block go on until the model's last
        rounds are pushed, and the stream is finished.
        """
        pairs = option_pairs({"preset": preset, **options})
        native = _native.Stream.from_dem(
            model_text(dem), pairs, shot_count(shots), bool(open_ended)
        )
        native.request(bool(weights), bool(confidences))
        return cls(native, is_batch=shots is not None)

    @classmethod
    def from_stim_circuit(cls, circuit: Any, preset: str | None = None, **options: Any) -> Stream:
        """One that takes the circuit's raw measurements, by `push_measurements`.

        Its predictions are the corrected observables: their measured flips plus the predicted ones.
        The options are those of `from_detector_error_model`.
        """
        stream = cls.from_detector_error_model(circuit, preset, **options)
        stream._sweep_bits = stream._native.use_measurements(measurement_map(circuit).encode())
        return stream

    @property
    def config(self) -> dict[str, str]:
        """Every setting, as text."""
        return dict(self._native.options())

    @property
    def num_detectors(self) -> int:
        """The detectors in all rounds."""
        return self._checks

    @property
    def is_open_ended(self) -> bool:
        """If so, its numbers of rounds, detectors and errors are beyond the reach of any shot."""
        return self._native.ending()[0]

    @property
    def least_detectors(self) -> int:
        """The detectors in the shortest shot."""
        return self._native.ending()[1]

    @property
    def num_errors(self) -> int:
        """The errors in all rounds."""
        return self._native.num_errors()

    @property
    def num_observables(self) -> int:
        """The bits in a prediction."""
        return self._observables

    @property
    def num_rounds(self) -> int:
        """The rounds in a shot."""
        return self._rounds

    @property
    def pushed_rounds(self) -> int:
        """The rounds so far."""
        return self._native.progress()[0]

    @property
    def committed_rounds(self) -> int:
        """The rounds whose errors are in `predictions`."""
        return self._native.progress()[1]

    @property
    def predictions(self) -> Bits:
        """The observable flips that have been committed so far."""
        rows = np.frombuffer(self._native.predictions(), dtype=np.uint8)
        return self._flips(rows.reshape(self._shots, (self._observables + 7) // 8))

    @property
    def weights(self) -> NDArray[np.float64] | None:
        """Of the shots that were last finished, if the stream was made with `weights=True`."""
        return self._scores(self._native.scores()[0])

    @property
    def confidences(self) -> NDArray[np.float64] | None:
        """The same for `confidences=True`."""
        return self._scores(self._native.scores()[1])

    def round_detectors(self, index: int) -> list[int]:
        """The detectors of a round. They are pushed in this order."""
        return self._native.round_checks(self._round(index))

    def round_errors(self, index: int) -> list[int]:
        """The errors that begin in a round: it is the first in which they flip a detector."""
        return self._native.round_errors(self._round(index))

    def push(
        self,
        detectors: ArrayLike,
        *,
        bit_packed_width: int | None = None,
        prior_changes: Any = None,
    ) -> None:
        """Takes the next one or more whole rounds, in the order of `round_detectors`.

        After an error the stream is as it was. After Ctrl-C it holds all of the push or none, as
        `pushed_rounds` and the exception say.
        The rows are bit-packed if `bit_packed_width` says how many detectors each holds.
        `prior_changes` are as in `Decoder.decode_batch`, for errors of these rounds or of any that
        are not yet committed.
        """
        rows = self._rows(detectors)
        width = rows.shape[-1] if bit_packed_width is None else bit_packed_width
        changes = None
        if prior_changes is not None:
            changes = to_changes(prior_changes, self._shots, self.num_errors)
        try:
            self._native.push(width, pack_shots(rows, width, bit_packed_width is not None), changes)
        except KeyboardInterrupt as error:
            self._add_state(error)
            raise

    def push_measurements(
        self, measurements: ArrayLike, *, sweep_bits: ArrayLike | None = None
    ) -> None:
        """Takes the next measurements of a stream `from_stim_circuit`, however many.

        The `sweep_bits` come with a shot's first push, and are otherwise 0. After an error or
        Ctrl-C the stream is as it was.
        """
        rows, expected = self._rows(measurements), 0 if self._has_begun else self._sweep_bits
        swept = (
            np.zeros((self._shots, expected), dtype=np.uint8)
            if sweep_bits is None
            else self._rows(sweep_bits)
        )
        if swept.shape[1] != expected:
            raise ValueError(
                f"sweep_bits: expected {expected} in this push, found {swept.shape[1]}"
            )
        rows = np.hstack([swept, rows]) if expected else rows
        self._native.push_measurements(rows.shape[1], pack_shots(rows, rows.shape[1], False))
        self._has_begun = True

    def finish(self) -> Bits:
        """The final flips, once all rounds are in. The stream is then ready for new shots.

        If Ctrl-C stops it, the stream keeps its rounds and can be finished again.
        """
        rows = zero_rows(self._shots, self._observables)
        try:
            converged = np.array(self._native.finish(rows), dtype=np.bool_)
        except KeyboardInterrupt as error:
            self._add_state(error)
            raise
        self._has_begun = False
        self.converged = converged if self._is_batch else converged[0]
        return self._flips(rows)

    def reset(self) -> None:
        """Drops the shots under way, and starts new ones."""
        self._native.reset()
        self._has_begun = False

    def _rows(self, bits: ArrayLike) -> NDArray[Any]:
        array = np.asarray(bits)
        leading = (self._shots,) if self._is_batch else ()
        if array.ndim == 0 or array.shape[:-1] != leading:
            shape = f"({self._shots}, width)" if self._is_batch else "(width,)"
            raise ValueError(f"push: expected shape {shape}, found {array.shape}")
        return array if self._is_batch else array[np.newaxis]

    def _round(self, index: int) -> int:
        if not 0 <= index < self._rounds:
            raise IndexError(f"expected a round below {self._rounds}, found {index}")
        return index

    def _add_state(self, error: KeyboardInterrupt) -> None:
        pushed, rounds = self.pushed_rounds, self._rounds
        advice = "finish it again" if pushed == rounds else f"push from round {pushed} on"
        state = f"the stream holds {pushed} of {rounds} rounds: {advice}, or reset it"
        error.args = error.args or (state,)

    def _scores(self, nats: list[float] | None) -> NDArray[np.float64] | None:
        if nats is None:
            return None
        scores: NDArray[np.float64] = np.array(nats) * self._weight_unit
        return scores if self._is_batch else scores[0]

    def _flips(self, rows: Bits) -> Bits:
        flips = unpack(rows, self._observables)
        return flips if self._is_batch else flips[0]
