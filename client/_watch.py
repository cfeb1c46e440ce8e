"""The folder watcher. It polls, since a network share sends no notice of a change.

Every step can be repeated: a file is posted under a key that follows from its name and content, results are renamed
into place, and each step is remembered only after it is done. So a kill on either side costs at most a repetition.
"""

import hashlib
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from http import HTTPStatus
from pathlib import Path
from typing import Literal

from drtlab.core._base.errors import InputError
from drtlab.core._base.records import to_json
from drtlab.jobs.documents import Document, Labels
from drtlab.reports._options import ExportOptions

from ._address import data_folder
from ._client import Client
from ._errors import RefusedError, UnavailableError, is_about_the_caller
from ._files import RESULT_MARK, as_label, files_under, in_counting_order, read_whole, write_whole
from ._http import PASSING_STATUSES
from ._records import Job, ending_of, has_ended, why_not_succeeded
from ._watch_state import Seen, Stamp, State

# Among the troubles, which are kept by file, that of no one file.
_SERVER = ""
_ROUNDS_OF_ONE_PASS = 3
_MOST_UNFINISHED_ASKED = 10
_TROUBLE_PAUSE_SECONDS = 30
# However large the folder, looking through it takes no more than this share of the time.
_SCAN_SHARE = 0.05
_LONGEST_NAME_BYTES = 200


@dataclass(frozen=True, kw_only=True)
class Watch:
    """What to watch, how to post it, and where its results go."""

    folder: Path
    patterns: Sequence[str] = ()
    settle_seconds: float
    only_new: bool = False
    kind: str = "inversion"
    settings: Document = field(default_factory=dict)
    read_options: Document = field(default_factory=dict)
    labels: Labels = field(default_factory=Labels)
    out: Path | None = None
    exports: Sequence[ExportOptions] = ()

    def usual_state_file(self, url: str) -> Path:
        name = _digest(url, as_label(str(self.folder.resolve())), self.kind, self.labels.project)[:16]
        return data_folder() / "watch" / f"{name}.sqlite"


@dataclass(frozen=True, kw_only=True)
class Event:
    """`refused` and `failed` are final for that content; after `delayed` and `growing` the watcher tries again."""

    event: Literal["posted", "moved", "written", "refused", "failed", "delayed", "growing", "resumed"]
    file: str | None = None
    job: str | None = None
    message: str | None = None
    field: str | None = None


class Watcher:
    def __init__(self, client: Client, watch: Watch, state: State, report: Callable[[Event], None]) -> None:
        self._client, self._watch, self._state, self._report = client, watch, state, report
        self._recipe = _digest(watch.kind, watch.settings, watch.read_options, watch.labels.project)
        self._destination = _digest(as_label(str(watch.out.resolve())), watch.exports)[:16] if watch.out else None
        self._ready_at: dict[str, tuple[Stamp, float]] = {}
        self._scanned_at = 0.0
        self._owed = dict.fromkeys(name for name, seen in state.files.items() if self._lacks_results(seen))
        self._troubles: dict[str, str] = {}
        if state.is_new:
            state.remember({name: Seen(stamp) for name, stamp in self._changed().items()} if watch.only_new else {})

    def run_once(self) -> None:
        """Post what is there and complete, and wait for the results if they are to be written."""
        self._scan()
        there = set(self._ready_at)
        for _ in range(_ROUNDS_OF_ONE_PASS):
            if not there:
                break
            time.sleep(self._watch.settle_seconds)
            self._scan()
            self._post_ready()
            there &= self._ready_at.keys() - self._troubles.keys()
        for name in sorted(there):
            self._report(Event(event="growing", file=name, message="It is still being written, and is left for later."))
        self._collect(self._client.wait)

    def run_forever(self, interval_seconds: float) -> None:
        self._outlasting(self._check_server)
        while True:
            time.sleep(max(interval_seconds, self.step() / _SCAN_SHARE))

    def step(self) -> float:
        """Look once, and post and collect what is ready. Returns the seconds that looking took."""
        began = time.monotonic()
        self._scan()
        check = [self._check_server] if _SERVER in self._troubles else []
        self._outlasting(*check, self._post_ready, lambda: self._collect(self._client.job))
        return self._scanned_at - began

    def _outlasting(self, *works: Callable[[], None]) -> None:
        """Each is tried, since a server that takes no more jobs may still give results."""
        outages = []
        for work in works:
            try:
                work()
            except UnavailableError as error:
                outages.append(error)
        if outages:
            self._delay(_SERVER, f"{outages[0].cause} The files wait until it is back.")
        elif self._troubles.pop(_SERVER, None):
            self._report(Event(event="resumed", message="The server is back."))

    def _changed(self) -> dict[str, Stamp]:
        """The files that are not as the state has them."""
        unreadable: dict[str, str] = {}

        def note(prefix: str, error: OSError) -> None:
            unreadable[prefix or "./"] = f"The folder cannot be read: {error.strerror}."

        state_file = self._state.path
        own = [
            data_folder(),
            data_folder() / "admin.token",
            state_file,
            *(Path(f"{state_file}-{part}") for part in ("wal", "shm", "journal")),
        ]
        changed = {}
        for name, entry in files_under(self._watch.folder, self._watch.patterns, own, note):
            seen = self._state.files.get(name)
            try:
                stamp = _stamp(entry.stat())
                if seen is None or seen.stamp != stamp or seen.refused_with not in (None, self._recipe):
                    # On Windows a listing lags behind a file that is open.
                    changed[name] = _stamp(Path(entry).stat())
            except OSError:  # it has just gone
                continue
        for name in [name for name in self._troubles if name.endswith("/") and name not in unreadable]:
            del self._troubles[name]
        for name, message in unreadable.items():
            self._delay(name, message)
        return changed

    def _scan(self) -> None:
        changed, before = self._changed(), self._ready_at
        settled = time.monotonic() + self._watch.settle_seconds
        self._ready_at = {
            name: before[name] if name in before and before[name][0] == stamp else (stamp, settled)
            for name, stamp in changed.items()
        }
        self._scanned_at = time.monotonic()

    def _post_ready(self) -> None:
        ready = [name for name, (_, moment) in self._ready_at.items() if moment <= self._scanned_at]
        for name in sorted(ready, key=in_counting_order):
            stamp = self._ready_at[name][0]
            try:
                self._post(name, stamp)
            except FileNotFoundError:
                del self._ready_at[name]
            except (OSError, UnavailableError) as error:
                self._put_off(name, error)
                self._ready_at[name] = stamp, time.monotonic() + _TROUBLE_PAUSE_SECONDS

    def _post(self, name: str, stamp: Stamp) -> None:
        path = self._watch.folder / name
        try:
            content = read_whole(path)
        except InputError as error:
            self._refuse(name, Seen(stamp), error)
            return
        if _stamp(path.stat()) != stamp:
            return
        digest = hashlib.sha256(content).hexdigest()
        seen = self._state.files.get(name)
        if seen and seen.job and seen.digest == digest:
            self._settle(name, seen._replace(stamp=stamp))
        elif former := next((old for old in self._state.posted_as(digest) if self._is_gone(old)), None):
            job_id = self._state.files[former].job
            self._owed.pop(former, None)
            self._settle(name, Seen(stamp, digest, job_id), instead_of=former)
            self._report(Event(event="moved", file=name, job=job_id, message=f"It was posted as {former}."))
        else:
            self._submit(name, Seen(stamp, digest), content)

    def _submit(self, name: str, seen: Seen, content: bytes) -> None:
        watch, label = self._watch, as_label(name)
        try:
            job = self._client.submit(
                content,
                watch.settings,
                kind=watch.kind,
                read_options=watch.read_options,
                name=label[-255:],
                project=watch.labels.project,
                tags=watch.labels.tags,
                metadata=watch.labels.metadata,
                idempotency_key=f"watch-{_digest(os.fsencode(name).hex(), seen.digest, self._recipe)}",
            )
        except RefusedError as error:
            if is_about_the_caller(error):
                raise
            self._refuse(name, seen, error)
        else:
            self._report(Event(event="posted", file=name, job=job.id))
            self._settle(name, seen._replace(job=job.id))

    def _refuse(self, name: str, seen: Seen, error: InputError) -> None:
        self._report(Event(event="refused", file=name, message=str(error), field=error.field))
        self._settle(name, seen._replace(refused_with=self._recipe))

    def _settle(self, name: str, seen: Seen, instead_of: str | None = None) -> None:
        self._state.remember({name: seen}, instead_of=instead_of)
        self._ready_at.pop(name, None)
        self._troubles.pop(name, None)
        self._owed.pop(name, None)
        if self._lacks_results(seen):
            self._owed[name] = None

    def _is_gone(self, name: str) -> bool:
        return not os.path.lexists(self._watch.folder / name)

    def _lacks_results(self, seen: Seen) -> bool:
        return bool(self._destination and seen.job and seen.written_to != self._destination)

    def _collect(self, look_up: Callable[[str], Job]) -> None:
        unfinished = 0
        for name in list(self._owed):
            seen = self._state.files[name]
            assert seen.job
            try:
                job = look_up(seen.job)
                if not has_ended(job):
                    if (unfinished := unfinished + 1) == _MOST_UNFINISHED_ASKED:
                        return
                    continue
                event = self._write_results(name, job)
            except RefusedError as error:
                if error.status != HTTPStatus.NOT_FOUND:
                    raise
                event = Event(event="failed", file=name, job=seen.job, message="The job is no longer on the server.")
            except (OSError, UnavailableError) as error:
                self._put_off(name, error)
                continue
            self._report(event)
            self._state.remember({name: seen._replace(written_to=self._destination)})
            self._troubles.pop(name, None)
            del self._owed[name]

    def _write_results(self, name: str, job: Job) -> Event:
        if job.status != "succeeded":
            return Event(event="failed", file=name, job=job.id, message=why_not_succeeded(job))
        assert self._watch.out
        beside = self._watch.out / name
        beside.parent.mkdir(parents=True, exist_ok=True)
        stem = beside.name
        if len(os.fsencode(stem)) > _LONGEST_NAME_BYTES:
            stem = f"{stem[:40]}-{_digest(os.fsencode(stem).hex())[:16]}"
        faults = []
        for options in self._watch.exports:
            try:
                export = self._client.export(job, **options.model_dump())
            except RefusedError as error:
                if is_about_the_caller(error):
                    raise
                faults.append(f"No {options.format} was written. {error}")
            else:
                write_whole(beside.with_name(stem + RESULT_MARK + ending_of(export)), export.content)
        remarks = [f"Verdict: {job.verdict}."] if job.verdict else []
        if job.failed_count:
            remarks.append(f"{job.failed_count} of {job.result_count} spectra failed.")
        message = " ".join(faults + remarks) or None
        return Event(event="failed" if faults else "written", file=name, job=job.id, message=message)

    def _put_off(self, name: str, error: OSError | UnavailableError) -> None:
        """Lets the other files go on, unless the server is of no use to them either."""
        if isinstance(error, OSError):
            self._delay(name, f"{error.filename}: {error.strerror}." if error.filename else f"{error}.")
        elif error.status in PASSING_STATUSES:
            raise error
        else:
            self._check_server()
            self._delay(name, error.cause)

    def _check_server(self) -> None:
        next(self._client.jobs(), None)

    def _delay(self, name: str, message: str) -> None:
        """Reports a trouble once, and not on every round."""
        if self._troubles.get(name) != message:
            self._troubles[name] = message
            self._report(Event(event="delayed", file=name or None, message=message))


def _stamp(status: os.stat_result) -> Stamp:
    return f"{status.st_size} {status.st_mtime_ns}"


def _digest(*parts: object) -> str:
    return hashlib.sha256(to_json(parts)).hexdigest()
