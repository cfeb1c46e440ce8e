"""What is asked for, whether of a server or of this machine."""

import hashlib
from dataclasses import dataclass, field

from drtlab.core._base.options import Options
from drtlab.formats._options import ReadOptions

from .documents import Document, Labels
from .environment import versions


@dataclass(frozen=True, kw_only=True)
class Request:
    """`content` is kept byte for byte. `derived_from` is the id of the job that this one replays or builds on.

    A new request may give `sources`, the ids of jobs, whose spectra then become its content when it is submitted.
    """

    kind: str
    settings: Options
    content: bytes
    read_options: ReadOptions = field(default_factory=ReadOptions)
    labels: Labels = field(default_factory=Labels)
    file_name: str | None = None
    derived_from: str | None = None
    cell_index: int | None = None
    sources: tuple[str, ...] = ()
    is_replay: bool = False

    def record(self) -> Document:
        """What a job keeps of its request, beside the content."""
        return {
            "input_sha256": hashlib.sha256(self.content).hexdigest(),
            "input_bytes": len(self.content),
            "file_name": self.file_name,
            "read_options": self.read_options.model_dump(mode="json", exclude_none=True),
            "settings": self.settings.model_dump(mode="json"),
            "seed": getattr(self.settings, "seed", None),
            "versions": versions(),
            "derived_from": self.derived_from,
            "cell_index": self.cell_index,
            "sources": list(self.sources),
            "tags": list(dict.fromkeys(self.labels.tags)),
            "metadata": self.labels.metadata,
        }
