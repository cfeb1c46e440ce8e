"""Whether the frequency column belongs to the impedances beside it."""

import statistics

import numpy as np
from numpy.typing import NDArray

from .._base.spectrum import Spectrum

# In ln f: a step this far from the usual one is a jump. A wrong prefix or decimal mark makes 2.3 or more.
_JUMP = 2.0


def frequency_jumps(spectrum: Spectrum, excluded: NDArray[np.bool_]) -> list[int]:
    """The points, in the spectrum's own order, at which a regular sweep jumps in frequency while Z goes on smoothly.

    Where a new sweep begins, or the points come in any order, Z jumps too.
    """
    index = np.flatnonzero(~excluded)
    z, steps = spectrum.impedance[index], np.diff(np.log(spectrum.frequency[index]))
    jumps = np.abs(steps - statistics.median(steps.tolist())) > _JUMP
    if not 2 <= jumps.sum() <= len(steps) / 2:
        return []
    change = np.abs(np.diff(z)) / (np.abs(z[1:]) + np.abs(z[:-1]) + 1e-300)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(np.where(jumps, 0, change), 3), 7).max(axis=1)
    unfollowed = jumps & (change < 2 * around)
    there_and_back = (steps[unfollowed] > 0).any() and (steps[unfollowed] < 0).any()
    return index[1:][unfollowed].tolist() if there_and_back and unfollowed.sum() > jumps.sum() / 2 else []
