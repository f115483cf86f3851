"""Puts the user's `prior_changes` in the form that the native module takes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import dense

# The offsets of the rows, unless every shot has the same errors; the errors; and their priors.
Changes = tuple[NDArray[np.uintp] | None, NDArray[np.uint32], NDArray[np.float64]]


def _refuse(place: str, cause: str) -> ValueError:
    return ValueError(f"prior changes: {place}: expected {cause}")


def _check_rows(found: int, shots: int) -> None:
    if found != shots:
        raise _refuse(
            f"shot {min(found, shots)}", f"a row for each of {shots} shots, found {found}"
        )


def _errors(numbers: Any, count: int, offsets: NDArray[Any] | None) -> NDArray[np.uint32]:
    errors = np.asarray(numbers)
    if errors.ndim != 1 or errors.size and errors.dtype.kind not in "iu":
        raise _refuse("errors", f"a list of whole numbers, found {errors.dtype} {errors.shape}")
    bound = min(count, 2**32)
    if errors.size and not 0 <= int(errors.min()) <= int(errors.max()) < bound:
        entry = int(np.flatnonzero((errors < 0) | (errors.astype(np.float64) >= bound))[0])
        place = f"entry {entry}"
        if offsets is not None:
            shot = int(np.searchsorted(offsets, entry, side="right")) - 1
            place = f"shot {shot}: entry {entry - int(offsets[shot])}"
        raise _refuse(place, f"an error below {bound}, found {errors[entry]}")
    return np.ascontiguousarray(errors, dtype=np.uint32)


def _priors(numbers: Any) -> NDArray[np.float64]:
    priors = np.asarray(numbers)
    if priors.dtype.kind not in "biuf":
        raise _refuse("priors", f"real numbers, found dtype {priors.dtype}")
    return np.ascontiguousarray(priors, dtype=np.float64).reshape(-1)


def _of_sparse(matrix: Any, shots: int, count: int) -> Changes:
    if len(matrix.shape) == 1:
        matrix = matrix.reshape(1, matrix.shape[0])
    _check_rows(matrix.shape[0], shots)
    if matrix.shape[1] != count:
        raise _refuse("columns", f"one for each of {count} errors, found {matrix.shape[1]}")
    if matrix.format == "csr":
        offsets, errors, priors = matrix.indptr, matrix.indices, matrix.data
    else:
        # SciPy's own conversion would add up repeated entries.
        entries = matrix.tocoo()
        order = np.argsort(entries.row, kind="stable")
        offsets = np.searchsorted(entries.row[order], np.arange(shots + 1))
        errors, priors = entries.col[order], entries.data[order]
    return offsets.astype(np.uintp), _errors(errors, count, offsets), _priors(priors)


def to_changes(changes: Any, shots: int, count: int) -> Changes:
    """Takes a SciPy sparse matrix, or a pair of errors and their priors, for `count` errors.

    The priors are a row for each shot, or one row or one number for all. A dict is such a pair.
    """
    if hasattr(changes, "tocoo"):
        return _of_sparse(changes, shots, count)
    if isinstance(changes, Mapping):
        changes = list(changes), list(changes.values())
    if not isinstance(changes, tuple | list) or len(changes) != 2:
        found = type(changes).__name__
        raise _refuse("form", f"a sparse matrix, or a pair of errors and priors, found {found}")
    errors, priors = _errors(changes[0], count, None), dense(changes[1])
    if priors.ndim == 2:
        _check_rows(len(priors), shots)
    if priors.ndim > 2 or priors.shape[-1:] not in ((), errors.shape):
        raise _refuse("shot 0", f"{len(errors)} priors, found shape {priors.shape}")
    return None, errors, _priors(np.broadcast_to(priors, (shots, len(errors))))
