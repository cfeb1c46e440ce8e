"""Small requests and answers for tests of the API."""

import numpy as np

SMALL_STUDY = {"sets": ["RQ-A"], "orders": [1], "realizations": 4}


def spectrum_body(seed=0, points=57):
    """10 Ω in series with two RQ arcs, 20 Ω at 1 ms and 50 Ω at 0.3 s, under 0.2 % noise."""
    frequency = np.logspace(5, -2, points)
    s = 2j * np.pi * frequency
    z = 10 + 20 / (1 + (s * 1e-3) ** 0.85) + 50 / (1 + (s * 0.3) ** 0.85)
    noise = np.random.default_rng(seed).standard_normal((2, points))
    z = z + 0.002 * np.abs(z) * (noise[0] + 1j * noise[1])
    return {"frequency": frequency.tolist(), "z_real": z.real.tolist(), "z_imag": z.imag.tolist()}


def spectra_body(count=1, seed=0):
    return {"spectra": [spectrum_body(seed + index) for index in range(count)]}


def spectrum_csv(seed=0):
    return scaled_csv(1, seed)


def scaled_csv(factor, seed=0):
    rows = (np.array(list(spectrum_body(seed).values())).T * [1, factor, factor]).tolist()
    return "\n".join(["Frequency (Hz),Z' (Ohm),Z'' (Ohm)", *(",".join(map(repr, row)) for row in rows)]).encode()


def ended(api, job):
    """The job, once it has ended."""
    return api.get(f"/jobs/{job['id']}", params={"wait": 240}).raise_for_status().json()


def run(api, route="/inversions", **request):
    """Post, and return the job once it has succeeded."""
    answer = api.post(route, **request)
    assert answer.status_code in (200, 202), answer.text
    job = ended(api, answer.json())
    assert job["status"] == "succeeded", job
    return job


def every_item(api, path):
    """The items of all pages."""
    page = api.get(path).raise_for_status().json()
    items = page["items"]
    while page["next"]:
        page = api.get(page["next"].removeprefix("/api/v1")).raise_for_status().json()
        items += page["items"]
    return items


def results(api, job):
    return every_item(api, f"/jobs/{job['id']}/results")
