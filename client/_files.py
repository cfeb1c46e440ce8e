"""Finding, reading and writing the files of measurements and results."""

import os
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from fnmatch import translate
from pathlib import Path

from drtlab.core._base.errors import InputError

# In the name of every file that the watcher writes, by which it knows them wherever they lie and whatever it remembers.
RESULT_MARK = ".drtlab-"

# No server can be set to take more.
_LARGEST_BYTES = 900_000_000
_PASSED_OVER = re.compile(
    rf"[.~].*|.*(~|\.(tmp|part|partial|crdownload|swp|lock))|thumbs\.db|desktop\.ini|.*{re.escape(RESULT_MARK)}\w+\.\w+",
    re.IGNORECASE | re.DOTALL,
)


def files_under(
    folder: Path, patterns: Sequence[str], skipped: Collection[Path], on_error: Callable[[str, OSError], None]
) -> Iterator[tuple[str, os.DirEntry[str]]]:
    """Each regular file at any depth, with its path from `folder` in the form a/b, but no hidden or temporary one.

    With `patterns`, a file's name must match one of them, in any case. Links to folders are not followed.
    """
    wanted = re.compile("|".join(map(translate, patterns)), re.IGNORECASE)
    root = folder.resolve()
    inside = {path.relative_to(root).as_posix() for path in map(Path.resolve, skipped) if path.is_relative_to(root)}
    prefixes = [""]
    while prefixes:
        prefix = prefixes.pop()
        try:
            with os.scandir(folder / prefix) as entries:
                for entry in entries:
                    name = prefix + entry.name
                    if name in inside or _PASSED_OVER.fullmatch(entry.name):
                        continue
                    with suppress(OSError):  # a link that leads in a circle
                        if entry.is_dir(follow_symlinks=False):
                            prefixes.append(f"{name}/")
                        elif entry.is_file() and wanted.match(entry.name):
                            yield name, entry
        except OSError as error:
            on_error(prefix, error)


def read_whole(path: Path) -> bytes:
    """Raises OSError if the file cannot be had, and InputError if it is too large to hold spectra."""
    if path.stat().st_size > _LARGEST_BYTES:
        raise InputError(f"The file is larger than {_LARGEST_BYTES / 1e6:g} MB.", remedy="Split it into smaller files.")
    return path.read_bytes()


def write_whole(path: Path, content: bytes) -> None:
    """Nobody ever sees half of the file, and a failure leaves an earlier one as it was."""
    draft = path.with_name(f".{path.name}.part")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def as_label(name: str) -> str:
    """A file's name as a job can keep it: a file system allows control characters, and bytes that are no text."""
    return re.sub("[\0-\x1f\x7f\ud800-\udfff]", "\N{REPLACEMENT CHARACTER}", name)


def in_counting_order(name: str) -> list[str]:
    """A key by which cycle-2 comes before cycle-10."""
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), part) for part in name.casefold().split("/")]
