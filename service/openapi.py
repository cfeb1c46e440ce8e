"""The OpenAPI 3.1 document, from the declarations of the routes and the JSON Schemas of their types."""

import re
from collections.abc import Iterator, Sequence
from http import HTTPStatus
from typing import Any

from pydantic import TypeAdapter

from drtlab.core._base.options import Options
from drtlab.jobs.documents import Document
from drtlab.jobs.environment import versions
from drtlab.jobs.registry import KINDS

from . import problems
from .openapi_bodies import ResultItem
from .responses import Page
from .routing import PREFIX, Operation
from .waiting import AwaitedJob

_REFERENCE = "#/components/schemas/{model}"
# Generated clients know this schema by its released name. Pydantic's name for it changes with every new kind of job.
_PAGE_OF_RESULTS = "Page_Union_ResultItem__FitResultItem__StudyRowItem__FitStudyRowItem__Item__"
_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "Any text. Posting the same request with the same key again returns the first job.",
    "schema": {"type": "string"},
}


def describe_api(operations: Sequence[Operation]) -> Document:
    types = dict.fromkeys([problems.Problem, *(kind for operation in operations for kind in _types(operation))])
    found, components = TypeAdapter.json_schemas(
        [(kind, "validation", TypeAdapter(kind)) for kind in types], ref_template=_REFERENCE
    )
    schemas = {kind: schema for (kind, _), schema in found.items()}
    results = schemas[Page[ResultItem]]
    components["$defs"][_PAGE_OF_RESULTS] = components["$defs"].pop(results["$ref"].rpartition("/")[2])
    results["$ref"] = _REFERENCE.format(model=_PAGE_OF_RESULTS)
    for schema in (schema for schema in components["$defs"].values() if "description" in schema):
        schema["description"] = schema["description"].partition("\n\nExamples\n")[0]  # those are Python
    paths: dict[str, Document] = {}
    for operation in operations:
        paths.setdefault(PREFIX + operation.path, {})[operation.method.lower()] = _operation(operation, schemas)
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "drtlab",
            "version": versions()["drtlab"],
            "description": "Post impedance spectra, and get their distribution of relaxation times.",
        },
        "security": [{"token": []}],
        "paths": paths,
        "components": {
            "schemas": components["$defs"],
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
        # The web page builds its forms and chooses its views from this.
        "x-job-kinds": {
            name: {
                "route": entry.route,
                "title": entry.title,
                "settings": entry.settings.__name__,
                "reads_file": entry.reads_file,
                "has_drt": entry.kind.has_drt,
            }
            for name, entry in KINDS.items()
        },
    }


def _bodies(operation: Operation) -> Document:
    model = operation.model("body")
    return {"application/json": model} if model else dict(operation.reads_body)


def _types(operation: Operation) -> Iterator[Any]:
    yield from _bodies(operation).values()
    yield from (answer for answer in operation.answers.values() if answer and not isinstance(answer, list))


def _operation(operation: Operation, schemas: dict[Any, Document]) -> Document:
    summary, _, description = operation.summary.partition("\n\n")
    makes_job = operation.answers.get(HTTPStatus.ACCEPTED) is AwaitedJob
    query = operation.model("query")
    parameters = [
        *_path_parameters(operation),
        *(parameter for model in ((query,) if query else operation.reads_query) for parameter in _query(model)),
        *([_IDEMPOTENCY_KEY] if makes_job else []),
    ]
    failure = {
        "description": "A problem document: it names the field, the cause and the remedy.",
        "content": {problems.MEDIA_TYPE: {"schema": schemas[problems.Problem]}},
    }
    answers = {str(status): _answer(status, answer, schemas) for status, answer in operation.answers.items()}
    described = {
        "operationId": operation.name,
        "summary": summary,
        "description": description,
        "tags": [operation.view.__module__.rpartition(".")[2]],
        "parameters": parameters,
        "responses": {**answers, "4XX": failure, "5XX": failure},
    }
    if bodies := _bodies(operation):
        content = {media_type: {"schema": schemas[kind]} for media_type, kind in bodies.items()}
        described["requestBody"] = {"required": True, "content": content}
    return described


def _answer(status: int, answer: Any, schemas: dict[Any, Document]) -> Document:
    described: Document = {"description": HTTPStatus(status).phrase}
    if isinstance(answer, list):
        described["content"] = {media_type: {} for media_type in answer}
    elif answer:
        described["content"] = {"application/json": {"schema": schemas[answer]}}
    return described


def _path_parameters(operation: Operation) -> Iterator[Document]:
    for name in re.findall(r"\{(\w+)\}", operation.path):
        schema = {"type": "integer", "minimum": 0} if operation.is_number(name) else {"type": "string"}
        yield {"name": name, "in": "path", "required": True, "schema": schema}


def _query(model: type[Options]) -> Iterator[Document]:
    for name, schema in model.model_json_schema()["properties"].items():
        parameter = {"name": name, "in": "query", "description": schema.pop("description", "")}
        # A query has no null, and a default shown here would be sent as if it had been chosen.
        schema.pop("default", None)
        schema |= schema.pop("anyOf", [{}])[0]
        if schema.get("type") == "object":
            yield parameter | {"content": {"application/json": {"schema": schema}}}
        else:
            yield parameter | {"schema": schema}
