"""The web page, and the API's description with the page that shows it. Nothing is loaded from elsewhere."""

from functools import cache
from importlib.resources import files

from flask import Blueprint, Response, current_app, send_from_directory

from drtlab.core._base.records import to_json

from ..openapi import describe_api
from .table import OPERATIONS

blueprint = Blueprint("pages", __name__)


@blueprint.get("/")
def web_page() -> Response:
    return current_app.send_static_file("index.html")


@blueprint.get("/docs")
def docs_page() -> Response:
    return current_app.send_static_file("api-docs/index.html")


@blueprint.get("/docs/<any('swagger-ui.css', 'swagger-ui-bundle.js'):name>")
def swagger_file(name: str) -> Response:
    return send_from_directory(str(files("flask_swagger_ui") / "dist"), name)


@blueprint.get("/openapi.json")
def openapi_document() -> Response:
    return Response(_description(), mimetype="application/json")


@cache
def _description() -> bytes:
    return to_json(describe_api(OPERATIONS))
