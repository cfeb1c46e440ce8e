"""The matrices of a regularized problem: difference operators, scales, and the checks on a caller's own arrays."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import InputError
from .._base.records import Matrix, Vector


def difference_operator(size: int, order: int) -> Matrix:
    """The (size − order) × size matrix of differences between neighbours; order 0 is the identity."""
    if not 0 <= order < size:
        raise InputError(f"Differences of order {order} do not exist on {size} nodes.", field="order")
    return np.diff(np.eye(size), n=order, axis=0)


def binary_scale(values: Vector | Matrix) -> float:
    """A power of two near the largest magnitude, by which one can divide without rounding."""
    return math.ldexp(0.5, math.frexp(max(values.max(initial=0), -values.min(initial=0)))[1])


def column_scales(matrix: Matrix) -> Vector:
    """The largest magnitude in each column, or one for a column of zeros."""
    largest = np.abs(matrix).max(axis=0)
    return np.where(largest > 0, largest, 1.0)


def checked_system(A: ArrayLike, b: ArrayLike) -> tuple[Matrix, Vector]:
    matrix, data = _finite_array(A, "A", 2), _finite_array(b, "b", 1)
    if matrix.size == 0:
        raise InputError(f"A is empty: its shape is {matrix.shape}.", field="A")
    if len(data) != len(matrix):
        cause = f"b has {len(data)} entries, but A has {len(matrix)} rows."
        raise InputError(cause, field="b", remedy="Give one entry for each row.")
    return matrix, data


def checked_operator(L: ArrayLike, columns: int) -> Matrix:
    operator = _finite_array(L, "L", 2)
    if operator.shape[1] != columns:
        cause = f"L has {operator.shape[1]} columns, but A has {columns}."
        raise InputError(cause, field="L", remedy="Give L a column of zeros for each unknown that is not penalized.")
    return operator


def checked_lambdas(lambdas: ArrayLike) -> Vector:
    values = _finite_array(lambdas, "lambdas", 1)
    if (values < 0).any():
        index = int(values.argmin())
        raise InputError(f"lambdas[{index}] is {values[index]:g}.", field="lambdas", remedy="λ cannot be negative.")
    return values


def _finite_array(values: ArrayLike, name: str, dimensions: int) -> Matrix:
    try:
        given = np.asarray(values.toarray() if hasattr(values, "toarray") else values)  # SciPy's sparse matrices
        array = given if given.dtype.kind == "c" else np.asarray(given, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}.", field=name) from None
    if array.dtype.kind == "c":
        raise InputError(f"{name} is complex.", field=name, remedy="Stack the real parts on the imaginary parts.")
    if array.ndim != dimensions:
        kind = "a matrix" if dimensions == 2 else "one list of numbers"
        raise InputError(f"{name} must be {kind}, but has the shape {array.shape}.", field=name)
    if not (math.isfinite(np.vdot(array, array)) or np.isfinite(array).all()):  # the first is quicker
        where = np.argwhere(~np.isfinite(array))[0]
        cause = f"{name}[{', '.join(map(str, where))}] is {array[tuple(where)]}."
        raise InputError(cause, field=name, remedy="Values must be finite.")
    return array
