"""Chunks that wait at a gate, crash or hang in real workers, with no hook in the product.

A trap is set by the job's name, so it is there before the job is. It springs between a chunk's work and its commit.
"""

import json
import os
from pathlib import Path
from typing import NamedTuple


class Visit(NamedTuple):
    position: int
    pid: int


class Traps:
    def __init__(self, folder):
        self.folder = Path(folder, "traps")
        self.folder.mkdir()
        paths = [str(Path(__file__).with_name("trapped")), os.environ.get("PYTHONPATH")]
        self.settings = {"PYTHONPATH": os.pathsep.join(filter(None, paths)), "TRAPS_FOLDER": self.folder}

    def set(self, name, action, start=0, stop=10**6):
        """For the chunks from `start` up to `stop`: gate, raise, segfault, hang or hang-with-gil."""
        (self.folder / f"{name}.trap").write_text(json.dumps([action, [start, stop]]))

    def lift(self, name="*"):
        for trap in self.folder.glob(f"{name}.trap"):
            trap.unlink()

    def let_pass(self, name, pid):
        """Open the gate to this process alone."""
        (self.folder / f"{name}.{pid}").touch()

    def started(self, name):
        return self._visits(f"{name}.started")

    def caught(self, name):
        return self._visits(f"{name}.caught")

    def _visits(self, journal):
        path = self.folder / journal
        return [Visit(*map(int, line.split())) for line in path.read_text().splitlines()] if path.exists() else []
