"""What some realizations of one combination came to, and the bytes in which that travels.

All that is summed is an integer, so that the sums cannot depend on how the realizations were grouped.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..._base.records import Matrix, Vector

Counts = NDArray[np.int64]

# An error is summed as a whole part and a fraction of this many steps; a million of either fit in 63 bits.
_STEPS = 2.0**40
LARGEST_ERROR = 1e12
_KINDS = tuple(map(np.dtype, ("<f4", "<i8", "<i8", "<i8", "<f8", "<f8")))


@dataclass(kw_only=True, eq=False)
class Tally:
    """`errors` has a row for each realization and a column for each rule.

    For each rule, `choices` counts how often it took each λ, and `outcomes` how often the number of processes was
    right, the residual white, and the solver short of convergence. `curve` sums the error at each λ. The tally with the
    first realization carries the λ and the `example`, whose rows are τ, the true γ, and then each rule's γ.

    A tally of auto has that one rule and no λ to choose from. Its `curve` sums the logarithm of auto's own stiffness.
    """

    errors: NDArray[np.float32]
    choices: Counts
    outcomes: Counts
    curve: Counts
    lambdas: Vector
    example: Matrix

    @classmethod
    def empty(cls, realizations: int, rules: int, lambdas: int) -> Self:
        return cls(
            errors=np.empty((realizations, rules), dtype=np.float32),
            choices=np.zeros((rules, lambdas), dtype=np.int64),
            outcomes=np.zeros((3, rules), dtype=np.int64),
            curve=np.zeros((2, lambdas), dtype=np.int64),
            lambdas=np.empty(0),
            example=np.empty((0, 0)),
        )

    def add_curve(self, errors: Vector) -> None:
        fraction, whole = np.modf(errors)
        self.curve[0] += whole.astype(np.int64)
        self.curve[1] += np.rint(fraction * _STEPS).astype(np.int64)

    def curve_sum(self) -> Vector:
        return np.asarray(self.curve[0] + self.curve[1] / _STEPS)

    def to_bytes(self) -> bytes:
        arrays: tuple[NDArray[np.generic], ...] = (
            self.errors,
            self.choices,
            self.outcomes,
            self.curve,
            self.lambdas,
            self.example,
        )
        header = np.array([array.shape if array.ndim == 2 else (1, len(array)) for array in arrays], dtype="<i8")
        return header.tobytes() + b"".join(
            array.astype(kind).tobytes() for array, kind in zip(arrays, _KINDS, strict=True)
        )


def read_tallies(data: bytes) -> Iterator[Tally]:
    """The tallies whose bytes were joined to `data`."""
    stream = BytesIO(data)
    while header := stream.read(16 * len(_KINDS)):
        shapes = np.frombuffer(header, "<i8").reshape(-1, 2).tolist()
        errors, choices, outcomes, curve, lambdas, example = (
            np.frombuffer(stream.read(rows * columns * kind.itemsize), kind).reshape(rows, columns).copy()
            for (rows, columns), kind in zip(shapes, _KINDS, strict=True)
        )
        yield Tally(errors=errors, choices=choices, outcomes=outcomes, curve=curve, lambdas=lambdas[0], example=example)
