"""Every ohm of an estimate in its place: R0, the peaks, the tail, and the remainder that is none of them."""

import math
from dataclasses import dataclass

import numpy as np

from .._base.records import Vector
from .._kernels.linalg import dot, times
from .._models.terms import INDUCTANCE, R0
from .estimate import Estimate
from .peak_choice import Landscape
from .peaks import FLANK, measure
from .result import Lead, Peak, Tail
from .sharing import share_out
from .tail import measure_tail

# γ before the window is moved into R0 from this share of R0 on. A reactance under this share of |Z| needs no lead.
_LEAST_MOVED, _LEAST_REACTANCE = 0.01, 0.005


@dataclass(frozen=True, kw_only=True, eq=False)
class Account:
    """In the spectrum's unit. `kept` is the share of the estimate's γ at each node that is not counted in R0."""

    r0: float
    r0_error: float
    inductance: float
    r_pol: float
    r_pol_error: float
    peaks: tuple[Peak, ...]
    tail: Tail | None
    remainder: float
    leads: tuple[Lead, ...]
    kept: Vector


def account_for(estimate: Estimate, fast_is_r0: bool) -> Account:
    """With `fast_is_r0`, a process that lies before the window and is no listed peak is counted in R0."""
    land, scale, gamma = Landscape.of(estimate), estimate.sample.scale, estimate.gamma
    parts, slow = share_out(estimate, land)
    peaks = tuple(sorted((measure(land, part) for part in parts), key=lambda peak: peak.tau))
    listed = sum((part.curve for part in (*parts, slow) if part), np.zeros(len(gamma)))
    tail = measure_tail(land, slow) if slow else None
    r0, moved = estimate.amounts.get(R0, 0.0), _fast(land, listed)
    moved *= fast_is_r0 and land.area(moved) > _LEAST_MOVED * max(r0, 0.2 * land.modulus(land.start))
    kept, r_pol = 1 - moved / np.where(moved > 0, gamma, 1), scale * (estimate.r_pol - land.area(moved))
    inductance, stray = _stray(land, moved)
    leads, top = (*estimate.leads, *stray), estimate.sample.omega[-1:]

    # The data knows R0 and the γ before the window only as a sum, whatever the prior makes of them.
    unlisted = land.area(np.abs(gamma - moved - listed) * (land.s < land.start))
    unseen = (0.7 * unlisted) ** 2 + (FLANK * (gamma[0] - moved[0]) / 2) ** 2
    # If Z is capacitive at the highest frequency, what makes it so may well be a process of the cell, and not R0.
    reactance = inductance * top[0] + sum(lead.impedance(top)[0].imag for lead in leads) / scale
    misplaced = min(-4 * min(reactance, 0), r0 + land.area(moved))
    weights = np.append(estimate.stride * land.step * (1 - kept)[:: estimate.stride], 1)
    past_the_end = land.area(np.abs(gamma) * (land.s > land.end)) / 2
    return Account(
        r0=scale * max(r0 + land.area(moved), 0),
        r0_error=scale * math.sqrt(abs(dot(weights, times(estimate.covariance, weights))) + unseen + misplaced**2),
        inductance=scale * inductance,
        r_pol=r_pol,
        r_pol_error=scale * math.sqrt(land.variance(kept) + unseen + (FLANK * gamma[-1]) ** 2 + past_the_end**2),
        peaks=peaks,
        tail=tail,
        remainder=r_pol - math.fsum(each.resistance for each in (*peaks, tail) if each),
        leads=leads,
        kept=kept,
    )


def _fast(land: Landscape, listed: Vector) -> Vector:
    """The γ that rises again before the window, and so is no flank of anything in it."""
    before, fast = slice(land.node(land.start) + 1), np.zeros(len(listed))
    floor = np.maximum(np.minimum.accumulate(land.gamma[before][::-1])[::-1], listed[before])
    fast[before] = np.maximum(land.gamma[before] - np.maximum(floor, 0), 0)
    return fast


def _stray(land: Landscape, moved: Vector) -> tuple[float, tuple[Lead, ...]]:
    """The inductance, and the lead if one is needed, that keep the fit as it is when `moved` is counted in R0.

    R/(1 + iωτ) is R in series with a lead of the resistance −R, which at first acts as a negative inductance.
    """
    top, size, phase = math.exp(-land.start), land.modulus(land.start), np.exp(land.s - land.start)
    z = complex(-land.area(moved * phase**2 / (1 + phase**2)), -land.area(moved * phase / (1 + phase**2)))
    reactance = land.estimate.amounts.get(INDUCTANCE, 0.0) * top
    if -z.real < _LEAST_REACTANCE * size and reactance + z.imag > -_LEAST_REACTANCE * size:
        return max(reactance + z.imag, 0) / top, ()
    z += min(reactance, 0) * (0.1 + 1j)  # γ before the grid has ωτ of about a tenth
    resistance, inductance = land.estimate.sample.scale * abs(z) ** 2 / np.array([z.real, z.imag * top])
    lead = Lead(
        resistance=float(resistance),
        resistance_error=float(-resistance),
        inductance=float(inductance),
        inductance_error=float(-inductance),
        exponent=1.0,
        exponent_error=0.0,
    )
    return max(reactance, 0) / top, (lead,)
