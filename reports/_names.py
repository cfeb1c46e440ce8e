"""File names that are safe on Windows and POSIX, whatever a job was called."""

import re
import unicodedata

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
