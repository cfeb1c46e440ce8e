"""Kinds of job that simulate: chunks yield partial statistics, and the closing chunk turns them into rows."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence

from drtlab.core._base.records import to_json
from drtlab.formats._options import ReadOptions

from ..config import Limits
from .kind import Item, Kind, Plan, SettingsType, succeeded


class MonteCarlo(Kind[SettingsType]):
    summarizes = True

    @abstractmethod
    def split(self, settings: SettingsType, limits: Limits) -> Sequence[object]:
        """The chunks as records, once the limits are checked."""

    @abstractmethod
    def rows(self, settings: SettingsType, partials: Iterable[bytes]) -> Iterable[object]: ...

    def plan(self, settings: SettingsType, content: bytes, options: ReadOptions, limits: Limits) -> Plan:
        return Plan(payloads=[to_json(chunk) for chunk in self.split(settings, limits)])

    def summarize(self, settings: SettingsType, partials: Iterable[bytes]) -> list[Item]:
        return [succeeded(index, row) for index, row in enumerate(self.rows(settings, partials))]
