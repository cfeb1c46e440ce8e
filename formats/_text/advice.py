"""Why a table with unknown names is refused. The option `columns` is advised only where it can give a true reading."""

import re
from collections.abc import Sequence

from .._errors import NoSpectrumError, listed, no_impedance, quoted
from .._interpretation.roles import CONVERTIBLE
from .._interpretation.unnamed import SET_COLUMNS, Columns, could_be_frequency, looks_like_sweep
from .._quantities import PAIRS, SYMBOLS
from .names import names_other_quantity, recognize

_DIRECT_CURRENT = re.compile(r"potential|volt|current|[/(\[] ?[mµu]?[VA]\b", re.IGNORECASE)
_THREE_COLUMNS = "A spectrum needs three columns: frequency, and the two parts of the impedance."


def unknown_columns(names: Sequence[str], columns: Columns) -> NoSpectrumError:
    if not names:
        return NoSpectrumError(f"The table has only {len(columns)} columns of numbers.", remedy=_THREE_COLUMNS)
    shown = listed([quoted(name) for name in names if name.strip()], 8)
    known = {index: column for index in columns if index < len(names) and (column := recognize(names[index]))}
    places = {column.role: index for index, column in reversed(known.items()) if not column.weak}
    if not places.keys() & SYMBOLS.keys() and any(map(_DIRECT_CURRENT.search, names)):
        cause = f"The file holds no impedance spectrum: its columns are {shown}."
        return NoSpectrumError(cause, remedy=no_impedance().remedy)
    unknown = [index for index in columns if index < len(names) and (index not in known or known[index].weak)]
    free = [index for index in unknown if not names_other_quantity(names[index])]
    pair = max(PAIRS, key=lambda pair: len(places.keys() & set(pair)))
    missing = [role for role in ("frequency", *pair) if role not in places]
    if "frequency" in missing and places.keys() & set(pair):
        # Beside known parts, a column of unknown name is more often a condition than a frequency.
        has_frequency = any(looks_like_sweep(columns[index]) for index in free)
    else:
        has_frequency = "frequency" in places or any(could_be_frequency(columns[index]) for index in free)
    if len(missing) == 3:
        cause = f"No impedance was recognized in the columns {shown}."
    else:
        wanted = " or ".join(SYMBOLS[role] for role in missing) or "each part"
        cause = f"No column was recognized as {wanted} among {shown}."
    if len(free) < len(unknown) and len(free) < len(missing):
        return NoSpectrumError(cause, remedy=CONVERTIBLE)
    if len(columns) < 3 or len(free) < len(missing) or not has_frequency:
        return NoSpectrumError(cause, remedy=_THREE_COLUMNS)
    if not places.keys() & set(pair):
        return NoSpectrumError(cause, field="columns", remedy=f"If they do hold an impedance in Ω, {SET_COLUMNS}.")
    example = ",".join(f"{role}={places[role] + 1 if role in places else 'N'}" for role in ("frequency", *pair))
    remedy = f"If the table has what is missing, set columns to '{example}', with the number of its column for N."
    return NoSpectrumError(cause, field="columns", remedy=remedy)
