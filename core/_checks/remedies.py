"""Amounts and settings as the reasons of a verdict spell them."""

import math

import numpy as np

from .examination import Examination
from .residuals import Deviation


def percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g} %"


def hertz(frequency: float) -> str:
    rounded = float(f"{frequency:.2g}")
    power = min(max(math.floor(math.log10(rounded) / 3), -2), 3)
    return f"{rounded / 1000.0**power:g} {('µ', 'm', '', 'k', 'M', 'G')[power + 2]}Hz"


def how_far(deviation: Deviation) -> str:
    return f"by up to {percent(deviation.worst)} of |Z|, near {hertz(deviation.frequency)}"


def limit(data: Examination, name: str, last_kept: float | None = None) -> str:
    """f_min or f_max, in the fewest digits, that keeps the point at ω = `last_kept` and no further one. By default that
    is the last sound point."""
    omega, lower = data.whole.omega, name == "f_min"
    kept = last_kept or float(data.sound.omega[0 if lower else -1])
    dropped = omega[omega < kept].max(initial=kept / 2) if lower else omega[omega > kept].min(initial=2 * kept)
    low, high = sorted((kept / math.tau, dropped / math.tau))
    values = (float(f"{math.sqrt(low * high):.{digits}g}") for digits in range(2, 18))
    return f"{name}={np.format_float_positional(next((v for v in values if low < v < high), low), trim='-')}"


def leave_out(data: Examination, deviation: Deviation) -> str:
    """The setting that leaves out the points which deviate."""
    used, (low, high) = data.used, deviation.stretch
    if len(data.sample.z) == len(data.whole.z):
        ends = (("f_min", 0), ("f_max", -1))
        if cuts := [limit(data, name) for name, end in ends if data.sound.omega[end] != data.whole.omega[end]]:
            return " and ".join(cuts)
    if deviation.position < 1 / 3 and high < used.omega[-1]:
        return limit(data, "f_min", float(used.omega[used.omega > high][0]))
    if deviation.position > 2 / 3 and low > used.omega[0]:
        return limit(data, "f_max", float(used.omega[used.omega < low][-1]))
    points = sorted({*data.settings.exclude, *used.index[(used.omega >= low) & (used.omega <= high)].tolist()})
    return (
        f"exclude={','.join(map(str, points))}"
        if len(points) <= 30
        else f"exclude to the points from {hertz(low / math.tau)} to {hertz(high / math.tau)}"
    )
