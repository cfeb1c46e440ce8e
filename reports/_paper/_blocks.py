"""What the page is made of."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from matplotlib.figure import Figure

from .._figures.style import render

Agreement = Literal["agrees", "mostly", "differs", "no test"]


@dataclass(frozen=True)
class Compared:
    """A cell with our value beside the printed one."""

    ours: str
    printed: str
    agreement: Agreement


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"
    label: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Compared]]

    def tally(self) -> list[bool]:
        """For each cell that can be compared, whether it agrees."""
        cells = (cell for row in self.rows for cell in row if isinstance(cell, Compared))
        return [cell.agreement == "agrees" for cell in cells if cell.agreement != "no test"]


@dataclass(frozen=True)
class Picture:
    kind: ClassVar[str] = "picture"
    label: str
    caption: str
    source: str


@dataclass(frozen=True)
class Claim:
    """A finding of the paper, in our words, and what this run measured."""

    paper: str
    ours: str
    agreement: Agreement


@dataclass(frozen=True, kw_only=True)
class Section:
    title: str
    introduction: str
    blocks: Sequence[Table | Picture]
    claims: Sequence[Claim] = ()


def picture(number: int, caption: str, figure: Figure) -> Picture:
    """Call it inside `styled()`."""
    return Picture(
        f"Figure {number}", caption, "data:image/svg+xml;base64," + b64encode(render(figure, "svg")).decode()
    )


def agreement(holds: bool) -> Agreement:
    return "agrees" if holds else "differs"


def counted_claim(paper: str, cases: Iterable[object], what: str) -> Claim:
    """A claim agrees if it holds in every case, and mostly if in two of three."""
    held = [bool(case) for case in cases]
    if not held:
        return Claim(paper, "The chosen sets hold no case of this.", "no test")
    level: Agreement = "agrees" if all(held) else "mostly" if 3 * sum(held) >= 2 * len(held) else "differs"
    return Claim(paper, f"{sum(held)} of {len(held)} {what}", level)


def scientific(value: float, digits: int = 2) -> str:
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}".replace("-", "−")
