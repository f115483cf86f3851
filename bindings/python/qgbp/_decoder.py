"""The decoder class."""

from __future__ import annotations

from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Bits, one_row, pack_shots, to_numbers, to_subset, unpack, zero_rows
from ._changes import Changes, to_changes
from ._constructors import Constructors
from ._details import Details
from ._stream import Stream, shot_count


class Decoder(Constructors):
    """A compiled decoder. Threads may share it, and it pickles.

    Build one with a `from_…` method. Each takes a `preset` (fast, balanced by default,
    accurate, paper or bp), `threads` for each batch (0, the default, for all cores), and any
    option by name. `Decoder(dem)`, `Decoder(circuit)` and `Decoder(H, …)` pick the method.
    """

    def __repr__(self) -> str:
        sizes = f"{self._checks} checks, {self._errors} errors, {self._observables} observables"
        return f"<qgbp.Decoder: {sizes}, backend {self.backend}>"

    @property
    def num_detectors(self) -> int:
        """The bits in a syndrome."""
        return self._checks

    @property
    def num_errors(self) -> int:
        """The bits in a correction."""
        return self._errors

    @property
    def num_observables(self) -> int:
        """The bits in a prediction."""
        return self._observables

    @property
    def num_fault_ids(self) -> int:
        """The bits that `decode` returns."""
        return self._observables or self._errors

    @property
    def config(self) -> dict[str, str]:
        """Every setting, as text."""
        return dict(self._compiled.options())

    @property
    def backend(self) -> str:
        """The instruction set in use: "avx2" or "portable"."""
        return self.config["backend"]

    @property
    def sectors(self) -> list[int]:
        """The detectors in each sector that was found, largest first."""
        return self._compiled.structure()[0]

    @property
    def num_links(self) -> int:
        """The distinct errors that are cut into pieces. With none, each sector is by itself."""
        return self._compiled.structure()[1]

    @property
    def num_inner_links(self) -> int:
        """Those with two pieces in the same sector, as where the X and Z graphs meet."""
        return self._compiled.structure()[3]

    @property
    def num_rounds(self) -> int:
        """The rounds that were found. `config["window"]` says how many are decoded at a time."""
        return self._compiled.structure()[2]

    @property
    def priors(self) -> NDArray[np.float64]:
        """The probability of each error."""
        return np.array(self._problem.priors(), dtype=np.float64)

    @property
    def postselected_detectors(self) -> list[int]:
        """Those whose fourth coordinate is not zero, which by sinter's rule are postselected."""
        return self._problem.postselected_checks()

    def check_matrix(self) -> Bits:
        """The dense matrix that takes an error to its syndrome."""
        return self._dense(self._checks, [checks for checks, _ in self._problem.effects()])

    def observables_matrix(self) -> Bits:
        """The dense matrix that takes an error to its observable flips."""
        return self._dense(self._observables, [flips for _, flips in self._problem.effects()])

    def _dense(self, height: int, columns: list[list[int]]) -> Bits:
        matrix = np.zeros((height, self._errors), dtype=np.uint8)
        for error, rows in enumerate(columns):
            matrix[rows, error] = 1
        return matrix

    @overload
    def decode(
        self,
        syndrome: ArrayLike | None = ...,
        *,
        z: ArrayLike | None = ...,
        priors: ArrayLike | None = ...,
        prior_changes: Any = ...,
        return_weight: Literal[False] = ...,
        enable_correlations: bool = ...,
    ) -> Bits: ...
    @overload
    def decode(
        self,
        syndrome: ArrayLike | None = ...,
        *,
        z: ArrayLike | None = ...,
        priors: ArrayLike | None = ...,
        prior_changes: Any = ...,
        return_weight: Literal[True],
        enable_correlations: bool = ...,
    ) -> tuple[Bits, float]: ...
    def decode(
        self,
        syndrome: ArrayLike | None = None,
        *,
        z: ArrayLike | None = None,
        priors: ArrayLike | None = None,
        prior_changes: Any = None,
        return_weight: bool = False,
        enable_correlations: bool = False,
    ) -> Bits | tuple[Bits, float]:
        """One shot's observable flips, or its correction if the problem has no observables.

        With `return_weight`, also the weight of its correction. `z` is PyMatching's name for the
        syndrome. Its `enable_correlations` changes nothing: the preset decides.
        """
        if syndrome is None:
            syndrome, z = z, None
        if syndrome is None or z is not None:
            raise TypeError("decode: expected one syndrome")
        if (
            priors is None
            and prior_changes is None
            and not return_weight
            and type(syndrome) is np.ndarray
        ):
            bits = syndrome.view(np.uint8) if syndrome.dtype.kind == "b" else syndrome
            if (quick := self._compiled.decode_bytes(bits)) is not None:
                return quick
        shots = one_row(syndrome, self._checks, self._repetitions)
        if return_weight:
            answers, weights = self.decode_batch(
                shots, priors=priors, prior_changes=prior_changes, return_weights=True
            )
            return answers[0], float(weights[0])
        answer: Bits = self.decode_batch(shots, priors=priors, prior_changes=prior_changes)[0]
        return answer

    @overload
    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        bit_packed_shots: bool = ...,
        bit_packed_predictions: bool = ...,
        priors: ArrayLike | None = ...,
        prior_changes: Any = ...,
        return_weights: Literal[False] = ...,
        enable_correlations: bool = ...,
    ) -> Bits: ...
    @overload
    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        bit_packed_shots: bool = ...,
        bit_packed_predictions: bool = ...,
        priors: ArrayLike | None = ...,
        prior_changes: Any = ...,
        return_weights: Literal[True],
        enable_correlations: bool = ...,
    ) -> tuple[Bits, NDArray[np.float64]]: ...
    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
        priors: ArrayLike | None = None,
        prior_changes: Any = None,
        return_weights: bool = False,
        enable_correlations: bool = False,
    ) -> Bits | tuple[Bits, NDArray[np.float64]]:
        """As `decode`, with a row for each shot.

        `priors` gives each shot its own probability for every error. `prior_changes` replaces only
        some, far more quickly: it is a SciPy sparse matrix of shots by errors, whose stored entries
        count, or a pair of the errors that vary and an array of shots by those.
        """
        syndromes, own_priors = self._inputs(shots, bit_packed_shots, priors, prior_changes)
        bits = self.num_fault_ids
        answers = zero_rows(len(syndromes), bits)
        weights = np.zeros(len(syndromes)) if return_weights else None
        predictions, corrections = (answers, None) if self._observables else (None, answers)
        if return_weights and self._weight_excess and corrections is None:
            corrections = zero_rows(len(syndromes), self._errors)
        self._compiled.decode(
            syndromes, own_priors, predictions=predictions, corrections=corrections, weights=weights
        )
        if weights is not None and own_priors is None:
            self._to_user_weights(weights, corrections)
        answers = answers if bit_packed_predictions else unpack(answers, bits)
        return answers if weights is None else (answers, weights)

    def decode_batch_with_confidence(
        self,
        shots: ArrayLike,
        *,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
        priors: ArrayLike | None = None,
        prior_changes: Any = None,
    ) -> tuple[Bits, NDArray[np.float64]]:
        """Each shot's observable flips and its confidence, in hardly more time than the flips.

        A confidence is a cautious guess at the shot's least gap. The safest shots rank highest.
        """
        syndromes, own_priors = self._inputs(shots, bit_packed_shots, priors, prior_changes)
        flips, nats = zero_rows(len(syndromes), self._observables), np.zeros(len(syndromes))
        self._compiled.decode(syndromes, own_priors, predictions=flips, confidences=nats)
        nats *= self._weight_unit if own_priors is None else 1
        return flips if bit_packed_predictions else unpack(flips, self._observables), nats

    def decode_detailed(
        self,
        syndrome: ArrayLike,
        *,
        priors: ArrayLike | None = None,
        prior_changes: Any = None,
        posteriors: bool = True,
        gaps: bool = False,
        confidences: bool = False,
        postselect: ArrayLike | None = None,
    ) -> Details:
        """One shot's prediction, correction, weight, convergence, work and posteriors.

        `gaps` takes searches of its own. A lighter correction that they find becomes the answer.
        A shot is discarded if any of the detectors in `postselect` has fired.
        """
        shots = one_row(syndrome, self._checks, self._repetitions)
        fields = vars(
            self.decode_batch_detailed(
                shots,
                priors=priors,
                prior_changes=prior_changes,
                posteriors=posteriors,
                gaps=gaps,
                confidences=confidences,
                postselect=postselect,
            )
        )
        first: dict[str, Any] = {
            name: None if rows is None else rows[0] for name, rows in fields.items()
        }
        return Details(**first)

    def decode_batch_detailed(
        self,
        shots: ArrayLike,
        *,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
        priors: ArrayLike | None = None,
        prior_changes: Any = None,
        posteriors: bool = True,
        gaps: bool = False,
        confidences: bool = False,
        postselect: ArrayLike | None = None,
    ) -> Details:
        """As `decode_detailed`, with a row for each shot. Packing applies to corrections too."""
        syndromes, own_priors = self._inputs(shots, bit_packed_shots, priors, prior_changes)
        count = len(syndromes)
        predictions, corrections = (
            zero_rows(count, self._observables),
            zero_rows(count, self._errors),
        )
        llrs = np.zeros((count, self._errors), dtype=np.float32) if posteriors else None
        outcomes = np.zeros((count, 5), dtype=np.uint32)
        weights, nats = np.zeros(count), np.zeros((count, self._observables)) if gaps else None
        guesses = np.zeros(count) if confidences else None
        self._compiled.decode(
            syndromes,
            own_priors,
            corrections=corrections,
            predictions=predictions,
            posteriors=llrs,
            weights=weights,
            gaps=nats,
            confidences=guesses,
            outcomes=outcomes,
            postselected=None if postselect is None else self._mask(postselect),
        )
        if own_priors is None:
            self._to_user_weights(weights, corrections)
            nats = None if nats is None else nats * self._weight_unit
            guesses = None if guesses is None else guesses * self._weight_unit
        if not bit_packed_predictions:
            predictions = unpack(predictions, self._observables)
            corrections = unpack(corrections, self._errors)
        converged, iterations, splits, restarts, discarded = outcomes.T
        return Details(
            predictions,
            corrections,
            converged != 0,
            iterations,
            splits,
            restarts,
            llrs,
            weights,
            nats,
            guesses,
            discarded != 0,
        )

    def stream(
        self, shots: int | None = None, *, weights: bool = False, confidences: bool = False
    ) -> Stream:
        """Decodes one shot, or `shots` in step, while the rounds arrive.

        On request, the stream has the `weights` and the `confidences` of its finished shots.
        """
        native = self._compiled.stream(shot_count(shots))
        native.request(bool(weights), bool(confidences))
        return Stream(native, is_batch=shots is not None, weight_unit=self._weight_unit)

    def _mask(self, detectors: ArrayLike) -> bytes:
        row = np.zeros(self._checks, dtype=np.bool_)
        row[to_subset(detectors, self._checks, "postselect")] = True
        return np.packbits(row, bitorder="little").tobytes()

    def _to_user_weights(self, nats: NDArray[np.float64], corrections: Bits | None) -> None:
        """Puts weights on the scale of those that the decoder was built from, in place."""
        nats *= self._weight_unit
        if corrections is not None:
            for error, excess in self._weight_excess.items():
                nats += excess * (corrections[:, error // 8] >> error % 8 & 1)

    def _predict_packed(
        self, shots: Bits, gaps: NDArray[np.float64] | None = None, **others: Any
    ) -> tuple[Bits, NDArray[np.bool_]]:
        """Bit-packed predictions, however few the observables, and which shots converged."""
        predictions = zero_rows(len(shots), self._observables)
        outcomes = np.zeros((len(shots), 5), dtype=np.uint32)
        self._compiled.decode(
            pack_shots(shots, self._checks, True),
            None,
            predictions=predictions,
            gaps=gaps,
            outcomes=outcomes,
            **others,
        )
        return predictions, outcomes[:, 0] != 0

    def _inputs(
        self, shots: ArrayLike, is_packed: bool, priors: ArrayLike | None, changes: Any
    ) -> tuple[Bits, NDArray[np.float64] | Changes | None]:
        syndromes = pack_shots(shots, self._checks, is_packed)
        shape = (len(syndromes), self._errors)
        if changes is None:
            return syndromes, None if priors is None else to_numbers(priors, shape, "priors")
        if priors is not None:
            raise ValueError("expected one of priors and prior_changes, found both")
        return syndromes, to_changes(changes, *shape)
