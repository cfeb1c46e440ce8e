"""File names that are safe on Windows and POSIX, whatever a job was called, and names short enough for a plot."""

import re
import unicodedata
from collections.abc import Sequence

_DEVICE = re.compile(r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]|conin\$|conout\$) *(\.|$)", re.IGNORECASE)
_SUFFIX = re.compile(r"\.[A-Za-z][A-Za-z0-9]{0,9}$")
_LONGEST_STEM = 120  # bytes, which leaves room for what is appended within the usual limit of 255


def safe_name(name: str | None, fallback: str) -> tuple[str, str]:
    """The stem and suffix of the last part of `name`, as one plain, visible file."""
    last = re.split(r"[/\\]", name or "")[-1]
    # Category C holds control characters, lone surrogates and the marks that reverse the direction of text.
    plain = "".join("_" if sign in '<>:"|?*' or unicodedata.category(sign)[0] == "C" else sign for sign in last)
    plain = " ".join(plain.split())
    found = _SUFFIX.search(plain)
    suffix = found[0] if found else ""
    stem = plain.removesuffix(suffix).lstrip(" .-").encode()[:_LONGEST_STEM].decode(errors="ignore").rstrip(" .")
    return f"_{stem}" if _DEVICE.match(stem) else stem or fallback, suffix


def telling_parts(names: Sequence[str], most: int) -> list[str]:
    """Names of at most `most` characters. Long ones lose the words that all share, and then those that are not needed
    to tell them apart."""
    if max(map(len, names), default=0) <= most:
        return list(names)
    words = [re.findall(r"[^\W\d_]+[-_ ]?[0-9.]*[0-9]|[0-9.]*[0-9][^\W\d_]*|[^\W_]+", name) for name in names]
    shared = set.intersection(*(set(each) for each in words if each)) if any(words) else set()
    own = [[word for word in each if word not in shared] for each in words]
    count = next((n for n in range(1, 20) if len({tuple(each[:n]) for each in own}) == len(set(names))), 20)
    short = [" ".join(each[:count]) or name for each, name in zip(own, names, strict=True)]
    return [text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}" for text in short]
