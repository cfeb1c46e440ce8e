"""`drtlab serve --demo`: the main job once, over HTTP, on a simulated spectrum."""

from importlib.resources import files

from ..exits import explain
from ..output.terminal import complain, say


def run_demo(address: str, token: str) -> None:
    from drtlab.client import Client

    from ..output.report import Report

    example = files("drtlab.service") / "static/examples/simulated-cell.csv"
    try:
        with Client(address, token) as client, Report() as report:
            job = client.wait(client.submit(example.read_bytes(), name=example.name))
            say()
            report.fetch(client, example.name, job)
            report.finish()
    except Exception as error:
        complain(f"The demo did not run. {explain(error)[0]}")
