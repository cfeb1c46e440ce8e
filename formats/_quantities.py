"""The quantities that meters record, and the impedance that a pair of them gives. Loads no numerics."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

# The roles that a column of a spectrum can have. These are the names that the option `columns` takes.
SYMBOLS = {
    **{"frequency": "frequency", "real": "Re Z", "imag": "Im Z", "modulus": "|Z|", "phase": "phase"},
    **{"y_real": "Y′", "y_imag": "Y″", "y_modulus": "|Y|", "y_phase": "phase of Y", "rp": "Rp", "xp": "Xp"},
    **{"cp": "Cp", "cs": "Cs", "lp": "Lp", "ls": "Ls", "d": "D", "q": "Q"},
    **{"c_imag": "C″", "eps_real": "ε′", "eps_imag": "ε″"},
}
BASE_UNITS = {
    **dict.fromkeys(("real", "imag", "modulus", "rp", "xp"), "Ω"),
    **dict.fromkeys(("y_real", "y_imag", "y_modulus"), "S"),
    **dict.fromkeys(("cp", "cs", "c_imag"), "F"),
    **dict.fromkeys(("lp", "ls"), "H"),
}
PHASES = ("phase", "y_phase")
# Parts of an impedance, as opposed to quantities that are converted to one.
DIRECT = (("real", "imag"), ("modulus", "phase"))


@dataclass(frozen=True)
class Pair:
    """`impedance` takes arrays of ω and of the two quantities, in base units and radians. `formula` is for the note."""

    formula: str
    impedance: Callable[[Any, Any, Any], Any]


def _turn(angle: Any) -> Any:
    return math.e ** (1j * angle)


def _lossy(reactive: Any, dissipation: Any, *, usual_sign: int) -> Any:
    """Beyond a resonance, some meters give D a minus sign and others do not. The loss is positive in both."""
    loss = abs(reactive) * dissipation
    return loss - 2 * loss * ((reactive * usual_sign < 0) & (loss < 0)) + 1j * reactive


# Where a table has several pairs, the first of these is read. Permittivity is passed on times the empty capacitance.
PAIRS: Mapping[tuple[str, str], Pair] = {
    ("real", "imag"): Pair("Re Z + j Im Z", lambda w, r, x: r + 1j * x),
    ("modulus", "phase"): Pair("|Z| exp(jφ)", lambda w, size, angle: size * _turn(angle)),
    ("y_real", "y_imag"): Pair("1 / (Y′ + jY″)", lambda w, g, b: 1 / (g + 1j * b)),
    ("y_modulus", "y_phase"): Pair("1 / (|Y| exp(jφ))", lambda w, size, angle: 1 / (size * _turn(angle))),
    ("rp", "xp"): Pair("Rp ∥ jXp", lambda w, r, x: 1 / (1 / r - 1j / x)),
    ("real", "cs"): Pair("Rs + 1 / (jωCs)", lambda w, r, c: r - 1j / (w * c)),
    ("real", "ls"): Pair("Rs + jωLs", lambda w, r, h: r + 1j * w * h),
    ("cp", "rp"): Pair("1 / (1/Rp + jωCp)", lambda w, c, r: 1 / (1 / r + 1j * w * c)),
    ("cp", "y_real"): Pair("1 / (G + jωCp)", lambda w, c, g: 1 / (g + 1j * w * c)),
    ("cp", "c_imag"): Pair("1 / (jω (C′ − jC″))", lambda w, c, loss: 1 / (w * (loss + 1j * c))),
    ("cp", "d"): Pair("1 / (jωCp (1 − jD))", lambda w, c, d: 1 / _lossy(w * c, d, usual_sign=1)),
    ("cp", "q"): Pair("1 / (jωCp (1 − j/Q))", lambda w, c, q: 1 / _lossy(w * c, 1 / q, usual_sign=1)),
    ("cs", "d"): Pair("(D − j) / (ωCs)", lambda w, c, d: _lossy(-1 / (w * c), d, usual_sign=-1)),
    ("cs", "q"): Pair("(1/Q − j) / (ωCs)", lambda w, c, q: _lossy(-1 / (w * c), 1 / q, usual_sign=-1)),
    ("ls", "q"): Pair("ωLs (1/Q + j)", lambda w, h, q: _lossy(w * h, 1 / q, usual_sign=1)),
    ("ls", "d"): Pair("ωLs (D + j)", lambda w, h, d: _lossy(w * h, d, usual_sign=1)),
    ("lp", "rp"): Pair("Rp ∥ jωLp", lambda w, h, r: 1 / (1 / r - 1j / (w * h))),
    ("lp", "y_real"): Pair("1 / (G + 1 / (jωLp))", lambda w, h, g: 1 / (g - 1j / (w * h))),
    ("lp", "q"): Pair("ωLp / (1/Q − j)", lambda w, h, q: 1 / _lossy(-1 / (w * h), 1 / q, usual_sign=-1)),
    ("lp", "d"): Pair("ωLp / (D − j)", lambda w, h, d: 1 / _lossy(-1 / (w * h), d, usual_sign=-1)),
    ("eps_real", "eps_imag"): Pair("1 / (jωC₀ (ε′ − jε″))", lambda w, c, loss: 1 / (w * (loss + 1j * c))),
    ("eps_real", "d"): Pair("1 / (jωC₀ε′ (1 − jD))", lambda w, c, d: 1 / _lossy(w * c, d, usual_sign=1)),
    ("y_modulus", "phase"): Pair("1 / (|Y| exp(jφ))", lambda w, size, angle: 1 / (size * _turn(angle))),
    ("real", "phase"): Pair("Rs (1 + j tan φ)", lambda w, r, angle: r * _turn(angle) / _turn(angle).real),
}
# Programs differ on the sign of these, and the other sign gives the conjugate of Z.
SIGNED = ("imag", "y_imag", "xp", *PHASES)


def pair_of(one: str, other: str) -> tuple[str, str] | None:
    """The two roles in the order in which they make a pair, if they make one."""
    return next((pair for pair in ((one, other), (other, one)) if pair in PAIRS), None)
