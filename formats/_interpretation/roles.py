"""A column that was taken for a part of the impedance may be another quantity, as its unit or its name says."""

from dataclasses import replace

from .._errors import FormatError, quoted
from .._quantities import DIRECT, SYMBOLS, pair_of
from .._table import OTHER_QUANTITY, Column, Table
from .units import is_foreign_unit, role_by_unit

CONVERTIBLE = "Export the impedance, or a pair that gives it, such as Y′ and Y″ or Cp and D."
_OF_IMPEDANCE = {role for pair in DIRECT for role in pair}


def with_true_roles(table: Table) -> Table:
    """Siemens, farads and the like are never read as ohms, whatever `columns` says: they are converted or refused."""
    _, *roles = table.roles
    if not _OF_IMPEDANCE.issuperset(roles):
        return table
    columns = [table.columns[role] for role in roles]
    stated = [_stated_role(column) for column in columns]
    if stated == roles:
        return table
    if _OF_IMPEDANCE.issuperset(stated):
        column, role = next(both for both in zip(columns, stated, strict=True) if both[0].role != both[1])
        note = f"{quoted(column.name)} was read as {SYMBOLS[column.role]}, although its name says {SYMBOLS[role]}."
        return table if column.weak else table.described({}, [note])
    # Where only one part has a unit, it serves both.
    units = [column.unit for column in columns if column.unit]
    if len(units) == 1 and OTHER_QUANTITY not in stated and not any(column.named_as for column in columns):
        stated = [role_by_unit(role, units[0]) for role in roles]
    if pair := pair_of(*stated):
        old = {"frequency": "frequency"} | {role: roles[stated.index(role)] for role in pair}
        old |= {role: role for role in table.columns if role not in SYMBOLS}
        return replace(
            table,
            columns={new: replace(table.columns[was], role=new) for new, was in old.items()},
            values={new: table.values[was] for new, was in old.items() if was in table.values},
        )
    for column, role in zip(columns, stated, strict=True):
        # A letter alone, such as B, may mean anything.
        if role not in _OF_IMPEDANCE and (column.unit or not column.weak):
            unit = f", in {quoted(column.unit)}," if column.unit and column.unit not in column.name else ""
            raise FormatError(f"{quoted(column.name)}{unit} is not a part of an impedance.", remedy=CONVERTIBLE)
    return table


def _stated_role(column: Column) -> str:
    role = column.named_as or column.role
    if not column.unit or role not in _OF_IMPEDANCE:
        return role
    return OTHER_QUANTITY if is_foreign_unit(column.unit) else role_by_unit(role, column.unit)
