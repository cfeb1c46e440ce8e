"""Jobs run on this machine with no server: the same plans, chunks and documents, kept in memory."""

import getpass
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice, tee
from typing import Any

from drtlab.core._base.errors import InputError
from drtlab.core._base.options import Options

from .config import Limits
from .documents import Document, Environment, Job, Provenance
from .environment import environment
from .kinds.kind import Item, Output, Plan, worst_verdict
from .registry import KINDS
from .request import Request

# `map`, or its like on several processes: lazy, and in order.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]


@dataclass(frozen=True, kw_only=True)
class Finished:
    """`content` is the job's input."""

    job: Job
    items: Sequence[Item]
    content: bytes


@dataclass(frozen=True)
class _Planned:
    request: Request
    plan: Plan
    created_at: datetime


def run_jobs(
    requests: Sequence[Callable[[], Request]],
    mapper: Mapper = map,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Iterator[Finished | InputError]:
    """For each request in turn its job, or why there is none. `on_progress` is told the fraction of all that is done.

    A request is made when its turn nears, so that only a few files are in memory. The chunks of all requests pass
    through one call of `mapper`, which keeps the processes busy with many small files as with one large one.
    """
    limits = Limits()
    plans, ahead = tee(mapper(_plan, ((make, limits) for make in requests)))
    chunks = (
        (planned.request.kind, planned.request.settings, payload)
        for planned in ahead
        if isinstance(planned, _Planned)
        for payload in planned.plan.payloads
    )
    outputs = mapper(_run, chunks)

    def outputs_of(place: int, count: int) -> Iterator[tuple[Output, Environment]]:
        for done, output in enumerate(islice(outputs, count), 1):
            on_progress((place + done / count) / len(requests))
            yield output

    for place, planned in enumerate(plans):
        if isinstance(planned, _Planned):
            yield _finish(planned, outputs_of(place, len(planned.plan.payloads)))
        else:
            yield planned


def _plan(task: tuple[Callable[[], Request], Limits]) -> _Planned | InputError:
    make, limits = task
    now = datetime.now(UTC)
    try:
        request = make()
        plan = KINDS[request.kind].kind.plan(request.settings, request.content, request.read_options, limits)
    except InputError as error:
        return error
    except (ArithmeticError, ValueError, LookupError, MemoryError) as error:  # one file must not end a batch
        return InputError(f"drtlab failed on this input: {error!r}.")
    return _Planned(request, plan, now)


def _run(chunk: tuple[str, Options, bytes]) -> tuple[Output, Environment]:
    kind, settings, payload = chunk
    return KINDS[kind].kind.run(settings, payload), environment()


def _finish(planned: _Planned, outputs: Iterator[tuple[Output, Environment]]) -> Finished:
    request = planned.request
    items, workers = list(planned.plan.refused), []

    def partials() -> Iterator[bytes]:
        for output, where in outputs:
            items.extend(output.items)
            if where not in workers:
                workers.append(where)
            if output.partial is not None:
                yield output.partial

    stream = partials()
    items += KINDS[request.kind].kind.summarize(request.settings, stream)
    for _ in stream:  # a kind without a summary has not drawn on it
        pass
    items.sort(key=lambda item: item.index)
    return Finished(job=_describe(planned, items, workers), items=items, content=request.content)


def _describe(planned: _Planned, items: Sequence[Item], workers: Sequence[Environment]) -> Job:
    request = planned.request
    record = request.record()
    times = {"created_at": planned.created_at, "started_at": planned.created_at, "finished_at": datetime.now(UTC)}
    shared: Document = {"tags": tuple(record["tags"]), "metadata": record["metadata"], **times}
    errors = [item.error for item in items if item.error is not None]
    return Job(
        id=uuid.uuid4().hex,
        kind=request.kind,
        name=request.labels.name or request.file_name,
        status="succeeded" if len(errors) < len(items) else "failed",
        progress=1.0,
        seconds_left=None,
        error=None if len(errors) < len(items) else errors[0],
        project=None,
        result_count=len(items),
        failed_count=len(errors),
        verdict=worst_verdict(items),
        replay=None,
        provenance=Provenance(
            **(record | shared),
            reader=planned.plan.reader,
            workers=tuple(workers),
            attempts=1,
            submitted_by=_user(),
            token_name=None,
        ),
        **shared,
    )


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):  # a container's user may have no name
        return "unknown"
