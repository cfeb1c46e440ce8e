"""Bytes to spectra."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import orjson

from drtlab.core._errors import InputError
from drtlab.core._spectrum import Spectrum

from ._errors import FormatError
from ._options import ReadOptions


@dataclass(frozen=True, kw_only=True)
class Reading:
    reader: str
    sweeps: tuple[Spectrum | InputError, ...]


def read_file(data: bytes, options: ReadOptions | None = None) -> Reading:
    try:
        if data.lstrip().startswith(b"{"):
            items = orjson.loads(data)["spectra"]
            spectra = [Spectrum(s["frequency"], np.array(s["z_real"]) + 1j * np.array(s["z_imag"])) for s in items]
            return Reading(reader="json", sweeps=tuple(spectra))
        text, reader, first = data.decode("utf-8-sig", errors="replace"), "table", 0
        if text.startswith("EXPLAIN"):
            text, reader, first = text.partition("ZCURVE")[2], "gamry", 2
        rows = []
        for line in text.splitlines():
            try:
                f, real, imag = map(float, re.split(r"[,;\s]+", line.strip())[first : first + 3])
            except ValueError:
                continue
            rows.append((f, complex(real, imag)))
        if not rows:
            raise FormatError("The file holds no impedance.")
        return Reading(reader=reader, sweeps=(Spectrum([row[0] for row in rows], [row[1] for row in rows]),))
    except (KeyError, TypeError, ValueError) as error:
        raise FormatError(str(error)) from None


def read_spectra(source: bytes | str | os.PathLike[str], options: ReadOptions | None = None) -> list[Spectrum]:
    data = source if isinstance(source, bytes) else Path(source).read_bytes()
    return [sweep for sweep in read_file(data, options).sweeps if isinstance(sweep, Spectrum)]
