"""What every kind of job provides: split a request into chunks, run one, and perhaps summarize them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Generic, TypeVar, get_args

from drtlab.core._base.findings import Level
from drtlab.core._base.options import Options
from drtlab.core._base.records import to_json
from drtlab.formats._options import ReadOptions

from ..config import Limits

SettingsType = TypeVar("SettingsType", bound=Options)


@dataclass(frozen=True, kw_only=True)
class Item:
    """One result of a job. Its JSON holds nothing of the run, so equal work gives equal bytes."""

    index: int
    document: bytes
    error: str | None = None
    verdict: str | None = None


def succeeded(index: int, record: object) -> Item:
    head = b'{"index":%d,"status":"succeeded","error":null,' % index
    verdict = getattr(record, "verdict", None)
    return Item(index=index, document=head + to_json(record)[1:], verdict=verdict and verdict.level)


def failed(index: int, error: str, metadata: Mapping[str, Any]) -> Item:
    document = to_json({"index": index, "status": "failed", "error": error, "metadata": metadata})
    return Item(index=index, document=document, error=error)


def worst_verdict(items: Iterable[Item], so_far: str | None = None) -> Level | None:
    seen = {so_far, *(item.verdict for item in items)}
    return next((level for level in reversed(get_args(Level)) if level in seen), None)


@dataclass(frozen=True, kw_only=True)
class Output:
    """What a chunk yields: finished items, or a `partial` for the summary."""

    items: Sequence[Item] = ()
    partial: bytes | None = None


@dataclass(frozen=True, kw_only=True)
class Plan:
    """One payload for each chunk. `refused` holds the items that are known to fail before any work."""

    payloads: Sequence[bytes]
    quick: bool = False
    refused: Sequence[Item] = ()
    reader: str | None = None


class Kind(ABC, Generic[SettingsType]):
    """`plan` runs in the API, so a kind imports compiled code only inside its other methods."""

    summarizes: ClassVar[bool] = False

    def __init__(self, settings: type[SettingsType]) -> None:
        self.settings = settings

    @property
    def has_drt(self) -> bool:
        """Whether each item is a spectrum with its DRT, as the page draws it and a series joins it."""
        return any(field.name == "gamma" for field in fields(self.record()))

    @abstractmethod
    def record(self) -> type:
        """The type whose fields an item has."""

    @abstractmethod
    def plan(self, settings: SettingsType, content: bytes, options: ReadOptions, limits: Limits) -> Plan:
        """Raises InputError for a request that should not be queued."""

    @abstractmethod
    def run(self, settings: SettingsType, payload: bytes) -> Output: ...

    def summarize(self, settings: SettingsType, partials: Iterable[bytes]) -> list[Item]:
        """`partials` come in the plan's order."""
        return []

    @abstractmethod
    def warm_up(self) -> None:
        """Load and compile all that `run` needs, so that no job waits for it."""
