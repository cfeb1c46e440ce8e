"""Text, tables, JSON and progress for a terminal. Whatever is printed through here stays plain text."""

import codecs
import io
import json
import os
import re
import sys
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from rich.console import Console

_SPELLED = {
    **{"Ω": "Ohm", "μ": "u", "τ": "tau", "γ": "gamma", "λ": "lambda", "ω": "omega", "β": "beta", "σ": "sigma"},
    **{"χ": "chi", "π": "pi", "±": "+/-", "−": "-", "–": "-", "—": "-", "·": "*", "×": "x", "≥": ">=", "≤": "<="},
    **{"≈": "~", "“": '"', "”": '"', "′": "'", "→": "->", "°": "deg"},
}
# Control characters, halves of surrogate pairs, and the marks that break a line or turn its direction.
_NOT_TEXT = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\u2028-\u202e\u2066-\u2069]")
_NOT_ASCII = re.compile("[^\0-\x7e]+")
_QUIET_SECONDS = 0.5
_REDRAW_SECONDS = 0.1


class Styled(NamedTuple):
    text: str
    style: str


Piece = str | Styled


def survive_any_encoding() -> None:
    """A sign that the console's encoding lacks is spelled out."""

    def spell(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        signs = unicodedata.normalize("NFKD", error.object[error.start : error.end])
        letters = (sign for sign in signs if not unicodedata.combining(sign))
        return "".join(sign if sign.isascii() else _SPELLED.get(sign, "?") for sign in letters), error.end

    codecs.register_error("spell", spell)
    for name in ("stdout", "stderr"):
        # A program that Windows starts without a console has no streams.
        stream = getattr(sys, name) or Path(os.devnull).open("w")  # noqa: SIM115
        setattr(sys, name, stream)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell")


def say(*pieces: Piece) -> None:
    _print(pieces, stderr=False)


def remark(*pieces: Piece) -> None:
    """For the person and not for a program, so on stderr."""
    _print(pieces, stderr=True)


def complain(message: str) -> None:
    remark(Styled("drtlab:", "bold red"), " ", message)


def say_wrapped(text: str, indent: str = "  ") -> None:
    """Broken between words on a terminal, and one line elsewhere."""
    from textwrap import wrap

    hanging = " " * len(indent)
    width = max(min(_console(stderr=False).width, 120), 40) if sys.stdout.isatty() else sys.maxsize
    for line in wrap(_plain(text), width, initial_indent=indent, subsequent_indent=hanging, break_on_hyphens=False):
        say(line)


def say_table(header: Sequence[str], rows: Iterable[Sequence[Piece]], *, indent: str = "") -> None:
    """A header that starts with > makes its column flush right; a column with nothing in it is left out.

    Unlike Rich's tables it never cuts a cell to fit, and prints thousands of rows at once.
    """
    from rich.cells import cell_len

    body = [[_styled(cell) for cell in row] for row in rows]
    table = [[_styled(Styled(name.removeprefix(">"), "bold")) for name in header], *body]
    used = [column for column in range(len(header)) if any(row[column].text for row in body)]
    widths = {column: max(cell_len(row[column].text) for row in table) for column in used}
    for row in table:
        pieces: list[Piece] = []
        filled = [column for column in used if row[column].text]
        for column in (column for column in used if column <= max(filled, default=-1)):
            gap = " " * (widths[column] - cell_len(row[column].text))
            pieces += ("  ", gap, row[column], "") if header[column][:1] == ">" else ("  ", row[column], gap)
        say(indent, *pieces[1:-1])


def say_json(text: bytes, end: str = "\n") -> None:
    """With escapes for all but ASCII, which every console and pipe passes on unchanged."""
    sys.stdout.write(_NOT_ASCII.sub(lambda signs: json.dumps(signs[0])[1:-1], text.decode()) + end)
    sys.stdout.flush()


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Yields the function that is told the fraction done. Only work that lasts gets a bar, and only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich import progress

    columns = (
        progress.TextColumn(title, markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
    )
    # Drawn without a thread, since the process may fork.
    bar = progress.Progress(
        *columns,
        console=_console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        speed_estimate_period=600,
    )
    task = bar.add_task(title, total=1)
    next_drawing = time.monotonic() + _QUIET_SECONDS

    def advance(fraction: float) -> None:
        nonlocal next_drawing
        if time.monotonic() >= next_drawing and (fraction < 1 or bar.live.is_started):
            next_drawing = time.monotonic() + _REDRAW_SECONDS
            bar.start()
            bar.update(task, completed=fraction, refresh=True)

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()


def _plain(text: str) -> str:
    return _NOT_TEXT.sub(lambda sign: ascii(sign[0])[1:-1], text)


def _styled(piece: Piece) -> Styled:
    """As it will appear, so that its width can be measured."""
    text, style = (piece, "") if isinstance(piece, str) else piece
    encoding = sys.stdout.encoding or "utf-8"
    return Styled(_plain(text).encode(encoding, sys.stdout.errors or "replace").decode(encoding), style)


def _print(pieces: Sequence[Piece], *, stderr: bool) -> None:
    stream = sys.stderr if stderr else sys.stdout
    parts = [
        Styled(_plain(piece), "") if isinstance(piece, str) else Styled(_plain(piece.text), piece.style)
        for piece in pieces
    ]
    if stream.isatty():
        from rich.text import Text

        _console(stderr=stderr).print(Text.assemble(*parts), soft_wrap=True)
    else:
        print("".join(part.text for part in parts), file=stream, flush=True)


@cache
def _console(*, stderr: bool) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr)
