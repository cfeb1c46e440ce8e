"""EC-Lab's names for the impedances of a three-electrode cell: Z, Zce and Zwe-ce."""

import re
from collections.abc import Collection, Sequence

from .._table import CONDITIONS, TEXTS
from .names import recognize

OTHER_ELECTRODES = {"ce": "Zce", "we-ce": "Zwe-ce"}
_OTHER = re.compile(r"(?<=[(|])Z(ce|we-ce)(?=[)|])")


def electrodes_in(names: Sequence[str]) -> tuple[str, ...]:
    found = set(_OTHER.findall("\t".join(names)))
    return tuple(electrode for electrode in OTHER_ELECTRODES if electrode in found)


def names_for(electrode: str, names: Sequence[str]) -> list[str]:
    """The names as if that electrode's impedance were the only one."""
    kept = ("frequency", *CONDITIONS, *TEXTS)
    return [
        _OTHER.sub("Z", name)
        if electrodes_in([name]) == (electrode,)
        else name * bool((column := recognize(name)) and column.role in kept)
        for name in names
    ]


def offer(electrodes: Collection[str]) -> list[str]:
    if not electrodes:
        return []
    names = " and ".join(OTHER_ELECTRODES[electrode] for electrode in electrodes)
    options = " or ".join(f"electrode={electrode}" for electrode in electrodes)
    return [f"The working electrode's impedance was read. The file also holds {names}: set {options}."]
