"""The sheets of a workbook and the files of an archive: each is read alone, and each may fail alone."""

from collections.abc import Callable, Iterable, Mapping

from .._errors import (
    FormatError,
    LimitError,
    NoSpectrumError,
    check_size,
    listed,
    quoted,
)
from .._table import Table

Tables = Iterable[Table | FormatError]


def read_parts(kind: str, parts: Mapping[str, Callable[[], Tables]], *, if_none: str) -> list[Table | FormatError]:
    """A part that holds no spectrum is named in a note, unless none holds one. `kind` is a word such as "sheet"."""
    found: list[Table | FormatError] = []
    others: dict[str, FormatError] = {}
    points = 0
    for name, read in parts.items():
        try:
            for item in read():
                found.append(item if isinstance(item, Table) else item.within(f"{kind.title()} {quoted(name)}"))
                points += len(item.values["frequency"]) if isinstance(item, Table) else 0
        except LimitError:
            raise
        except NoSpectrumError as error:
            others[name] = error.within(f"{kind.title()} {quoted(name)}")
        except FormatError as error:
            found.append(error.within(f"{kind.title()} {quoted(name)}"))
        check_size(len(found), points)
    if not found:
        raise max(others.values(), key=lambda error: bool(error.field), default=NoSpectrumError(if_none))
    if not others:
        return found
    note = f"No spectrum was recognized in the {kind}{'s' * (len(others) > 1)} {listed(list(map(quoted, others)))}."
    return [item.described({}, [note]) if isinstance(item, Table) else item for item in found]
