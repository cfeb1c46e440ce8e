"""Declaring a route of the API. One declaration gives its guards, its parameters and its entry in OpenAPI."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from flask import Response

from drtlab.core._base.options import Options
from drtlab.store import jobs
from drtlab.store.errors import Forbidden

from . import parameters
from .auth import authenticate
from .context import services

PREFIX = "/api/v1"

View = TypeVar("View", bound=Callable[..., Response])
# Which tokens may call: every one; all but an instrument's; an administrator's alone.
Access = Literal["any", "user", "admin"]


@dataclass(frozen=True, kw_only=True)
class Operation:
    """A view asks by the names of its parameters for `caller`, `job`, and a validated `query` or `body`.

    `{id}` in a path under /jobs is always resolved through the test of who may see the job. A view that reads the
    request itself describes it in `reads_query` and `reads_body`. `answers` maps a status to the type of its JSON,
    to a list of media types, or to None.
    """

    method: str
    path: str
    name: str
    summary: str
    access: Access
    answers: Mapping[int, Any]
    view: Callable[..., Response]
    reads_query: tuple[type[Options], ...] = ()
    reads_body: Mapping[str, Any] = field(default_factory=dict)
    wanted: Mapping[str, inspect.Parameter]

    def model(self, name: Literal["query", "body"]) -> type[Options] | None:
        return self.wanted[name].annotation if name in self.wanted else None

    def is_number(self, name: str) -> bool:
        return name in self.wanted and self.wanted[name].annotation is int

    @property
    def rule(self) -> str:
        """The path as Flask writes it."""
        return PREFIX + re.sub(r"\{(\w+)\}", lambda m: f"<{'int:' * self.is_number(m[1])}{m[1]}>", self.path)

    def answer(self, **path: str) -> Response:
        caller = authenticate()
        arguments: dict[str, object] = {"caller": caller, **path}
        if self.path.startswith("/jobs/{id}"):
            with services().database.read() as connection:
                arguments["job"] = jobs.find_job(connection, caller, path["id"])
        if self.access == "admin" and not caller.admin:
            raise Forbidden("This needs an administrator's token.")
        if self.access == "user" and caller.only_project:
            raise Forbidden("An instrument's token can only post into its project and read its own jobs.")
        if not self.reads_query:
            arguments["query"] = parameters.query(self.model("query") or Options)
        if body := self.model("body"):
            arguments["body"] = parameters.body(body)
        return self.view(**{name: arguments[name] for name in self.wanted})


class Routes(list[Operation]):
    def add(
        self, method: str, path: str, answers: Mapping[int, Any], access: Access = "any", **described: Any
    ) -> Callable[[View], View]:
        def declare(view: View) -> View:
            details = {"name": view.__name__, "summary": inspect.getdoc(view), **described}
            wanted = inspect.signature(view).parameters
            self.append(
                Operation(method=method, path=path, access=access, answers=answers, view=view, wanted=wanted, **details)
            )
            return view

        return declare
