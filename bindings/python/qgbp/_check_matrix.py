"""Turns a check matrix, with the keywords of qgbp, PyMatching or ldpc, into a problem."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from ._arrays import Csr, to_csr, to_numbers
from ._options import whole_number
from ._weights import Numbers, Scale


def _take(keywords: dict[str, Any], *names: str) -> Any:
    """Removes the keywords that mean one thing, and returns the value of the one that was given."""
    given = {name: value for name in names if (value := keywords.pop(name, None)) is not None}
    if len(given) > 1:
        raise ValueError(f"expected one of {' and '.join(given)}, found both")
    return next(iter(given.values()), None)


def _check_are_no_weights(priors: Numbers) -> None:
    advice = "if these are weights, as PyMatching takes them here, pass them as weights="
    if np.any(priors > 1):
        raise ValueError(f"priors: expected probabilities, found {priors.max():g}; {advice}")
    if priors.size and np.all(priors == 1):
        warnings.warn(f"every prior is 1, so every error is certain; {advice}", stacklevel=5)


def _repeated(checks: Csr, flips: Csr, repetitions: int) -> tuple[Csr, Csr]:
    """The errors of each repetition, and then the misreadings between each and the next."""
    (errors, offsets, indices), count = checks, len(checks[1]) - 1
    misreadings = np.arange((repetitions - 1) * count)
    shifts = np.arange(repetitions)[:, np.newaxis]

    def matrix(height: int, rows: list[Any], columns: list[Any]) -> Csr:
        row, column = (
            np.concatenate([part.ravel() for part in parts]) for parts in (rows, columns)
        )
        order = np.argsort(row, kind="stable")
        starts = np.searchsorted(row[order], np.arange(height + 1))
        return (
            repetitions * errors + len(misreadings),
            starts.astype(np.uint32),
            column[order].astype(np.uint32),
        )

    own, faults = (
        np.repeat(np.arange(len(ends) - 1), np.diff(ends)) for ends in (offsets, flips[1])
    )
    return matrix(
        repetitions * count,
        [own + shifts * count, misreadings, misreadings + count],
        [indices + shifts * errors, *[repetitions * errors + misreadings] * 2],
    ), matrix(len(flips[1]) - 1, [faults + 0 * shifts], [flips[2] + shifts * errors])


def _priors(keywords: dict[str, Any], errors: int, checks: int, repetitions: int) -> Numbers:
    """Takes the priors out of `keywords`, and adds what turns nats into the user's weights."""
    weights = _take(keywords, "weights", "spacelike_weights")
    # PyMatching takes these beside its weights, and only to sample.
    chances = keywords.pop("error_probabilities", None)
    priors = _take(keywords, "priors", "error_rate", "error_channel", "channel_probs")
    if priors is not None:
        if weights is not None:
            raise ValueError("expected one of priors and weights, found both")
        chances = to_numbers(priors, (errors,), "priors")
        _check_are_no_weights(chances)
    misread = _take(keywords, "measurement_error_probabilities", "measurement_error_probability")
    timelike = keywords.pop("timelike_weights", None)
    # The weights, the probabilities and the number of the errors, and then of the misreadings.
    kinds = [(weights, chances, errors)]
    if repetitions > 1:
        if chances is not None and all(own is None for own in (weights, timelike, misread)):
            raise ValueError(
                "repetitions with probabilities need measurement_error_probabilities= too"
            )
        kinds.append((timelike, misread, checks))

    given = [to_numbers(own, (count,), "weights") for own, _, count in kinds if own is not None]
    scale = Scale.of(np.concatenate([np.zeros(0), *given]))
    parts = []
    for own, chances, count in kinds:
        if own is None and chances is not None:
            parts.append(np.stack([to_numbers(chances, (count,), "priors"), np.zeros(count)]))
        else:
            own = to_numbers(1 if own is None else own, (count,), "weights")
            parts.append(np.stack([scale.probabilities(own), scale.excess(own)]))
    both = np.concatenate(parts[:1] * repetitions + parts[1:] * (repetitions - 1), axis=1)
    lost = {int(error): float(both[1, error]) for error in np.flatnonzero(both[1])}
    keywords.update(_weight_unit=scale.unit, _weight_excess=lost)
    return np.array(both[0])


def matrix_source(keywords: dict[str, Any]) -> tuple[Any, ...]:
    """Takes the problem out of `keywords`, and adds what `Decoder` needs to know of it."""
    matrix = _take(keywords, "H", "check_matrix", "pcm", "graph")
    if matrix is None:
        raise TypeError("expected a check matrix H")
    checks, observables = to_csr(matrix, "H"), _take(keywords, "observables", "faults_matrix")
    flips = None if observables is None else to_csr(observables, "observables")
    errors = checks[0]
    repetitions = whole_number("repetitions", keywords.pop("repetitions", 1) or 1)
    priors = _priors(keywords, errors, len(checks[1]) - 1, repetitions)
    if repetitions > 1:
        if flips is not None and flips[0] != errors:
            raise ValueError(f"observables: expected {errors} columns, found {flips[0]}")
        numbers = np.arange(errors + 1, dtype=np.uint32)
        checks, flips = _repeated(checks, flips or (errors, numbers, numbers[:-1]), repetitions)
    keywords.update(_repetitions=repetitions)
    return "from_matrix", checks, priors, flips
