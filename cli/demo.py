"""`drtlab serve --demo`: the main job once, over HTTP, on a simulated spectrum."""

from importlib.resources import files

import httpx


def run_demo(address: str, token: str) -> None:
    example = files("drtlab.service") / "static/examples/simulated-cell.csv"
    answer = httpx.post(
        f"{address}/api/v1/inversions",
        params={"wait": 600, "name": example.name},
        content=example.read_bytes(),
        headers={"Authorization": f"Bearer {token}"},
        timeout=None,
        trust_env=False,
    )
    print(answer.json()["result"]["verdict"]["summary"], flush=True)
