"""Checks the user's arrays and puts them in the forms that the native module takes."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Bits = NDArray[np.uint8]
# The number of columns, the rows' offsets, and the column indices.
Csr = tuple[int, NDArray[np.uint32], NDArray[np.uint32]]


def _require_range(array: NDArray[Any], name: str, largest: int = 1) -> None:
    expected = "0 or 1" if largest == 1 else f"0 to {largest}"
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name}: expected numbers {expected}, found dtype {array.dtype}")
    kind = array.dtype.kind
    if kind == "b" or array.size == 0:
        return
    # Reductions make no copy of a large batch.
    if kind != "f" and array.max() <= largest and (kind == "u" or array.min() >= 0):
        return
    wrong = np.argwhere(~np.isin(array, np.arange(largest + 1)))
    if len(wrong):
        index = tuple(int(axis) for axis in wrong[0])
        raise ValueError(f"{name}: expected {expected}, found {array[index]} at {list(index)}")


def to_csr(matrix: Any, name: str) -> Csr:
    """Takes a dense or a SciPy sparse matrix of zeros and ones. A vector is one row."""
    is_sparse = hasattr(matrix, "tocoo")
    matrix = matrix.tocoo(copy=True) if is_sparse else np.asarray(matrix)
    if len(matrix.shape) == 1:
        matrix = matrix.reshape(1, matrix.shape[0])
    if len(matrix.shape) != 2:
        raise ValueError(f"{name}: expected a matrix, found shape {matrix.shape}")
    if is_sparse:
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        for entry in np.flatnonzero(matrix.data != 1)[:1]:
            place = [int(matrix.row[entry]), int(matrix.col[entry])]
            raise ValueError(f"{name}: expected 0 or 1, found {matrix.data[entry]} at {place}")
        order = np.argsort(matrix.row, kind="stable")
        rows, columns = matrix.row[order], matrix.col[order]
    else:
        _require_range(matrix, name)
        rows, columns = np.nonzero(matrix)
    offsets = np.searchsorted(rows, np.arange(matrix.shape[0] + 1))
    return matrix.shape[1], offsets.astype(np.uint32), columns.astype(np.uint32)


def to_operators(operators: Any, name: str) -> Csr | str:
    """Takes Pauli strings, as text or as a list of `str` or `stim.PauliString`, or rows [X|Z]."""
    if isinstance(operators, str):
        return operators
    if not hasattr(operators, "tocoo"):
        # The rows of an `np.matrix` are matrices themselves.
        operators = list(np.asarray(operators) if isinstance(operators, np.ndarray) else operators)
        if all(isinstance(row, str) or type(row).__name__ == "PauliString" for row in operators):
            return "\n".join(map(str, operators))
    return to_csr(operators, name)


def dense(array: Any) -> NDArray[Any]:
    return np.asarray(array.toarray() if hasattr(array, "toarray") else array)


def _wrong_shape(name: str, expected: str, found: tuple[int, ...], bits: int) -> ValueError:
    cause = "" if bits else ": the model is empty or has no detectors"
    return ValueError(f"{name}: expected shape {expected}, found {found}{cause}")


def one_row(syndrome: ArrayLike, bits: int, repetitions: int) -> NDArray[Any]:
    """A batch of one unpacked syndrome. It may be a row, or have a column for each repetition."""
    array = dense(syndrome)
    if array.shape not in ((bits,), (bits, 1), (1, bits), (bits // repetitions, repetitions)):
        raise _wrong_shape("syndrome", f"({bits},)", array.shape, bits)
    return array.T.reshape(1, bits)


def pack_shots(shots: ArrayLike, bits: int, is_packed: bool) -> Bits:
    array = dense(shots)
    width = (bits + 7) // 8 if is_packed else bits
    if array.ndim != 2 or array.shape[1] != width:
        raise _wrong_shape("shots", f"(shots, {width})", array.shape, bits)
    if not is_packed:
        _require_range(array, "shots")
        array = array != 0 if array.dtype.kind == "f" else array
        return np.ascontiguousarray(np.packbits(array, axis=1, bitorder="little"))
    if array.dtype != np.uint8:
        _require_range(array, "bit-packed shots", 255)
    packed = np.ascontiguousarray(array, dtype=np.uint8)
    if bits % 8:
        for shot in np.flatnonzero(packed[:, -1] >> (bits % 8))[:1]:
            raise ValueError(f"shot {shot}: expected {bits} bits, found a one beyond them")
    return packed


def unpack(rows: Bits, bits: int) -> Bits:
    return np.unpackbits(rows, axis=1, count=bits, bitorder="little")


def to_numbers(numbers: ArrayLike, shape: tuple[int, ...], name: str) -> NDArray[np.float64]:
    """Takes one number, one for each error, or an array of the whole shape."""
    array = np.asarray(dense(numbers), dtype=np.float64)
    if array.shape not in ((), shape[-1:], shape):
        raise ValueError(f"{name}: expected shape {shape}, found {array.shape}")
    return np.ascontiguousarray(np.broadcast_to(array, shape))


def zero_rows(shots: int, bits: int) -> Bits:
    return np.zeros((shots, (bits + 7) // 8), dtype=np.uint8)


def to_indices(indices: ArrayLike, bound: int, name: str) -> NDArray[np.uint32]:
    """Takes whole numbers below `bound`, or a mask of that many booleans."""
    array = np.asarray(list(indices) if isinstance(indices, set | frozenset) else indices)
    if array.dtype.kind == "b" and array.shape == (bound,):
        array = np.flatnonzero(array)
    if array.ndim != 1 or array.size and array.dtype.kind not in "iu":
        raise ValueError(f"{name}: expected a list of indices, found {array.dtype} {array.shape}")
    for entry in np.flatnonzero((array < 0) | (array >= bound))[:1]:
        found = f"found {array[entry]} in entry {entry}"
        raise ValueError(f"{name}: expected an index below {bound}, {found}")
    return array.astype(np.uint32)


def to_subset(indices: ArrayLike, bound: int, name: str) -> NDArray[np.uint32]:
    """As `to_indices`, and also a mask of 0s and 1s, which a list would not repeat."""
    array = np.asarray(list(indices) if isinstance(indices, set | frozenset) else indices)
    is_bits = array.ndim == 1 and array.dtype.kind in "iuf" and np.isin(array, (0, 1)).all()
    if is_bits and (len(array) > 2 or len(array) == bound == 2 and array[0] == array[1]):
        if len(array) != bound:
            expected = f"a list, or a mask of {bound} entries"
            raise ValueError(f"{name}: expected {expected}, found a mask of {len(array)}")
        array = array != 0
    return to_indices(array, bound, name)
