import subprocess
import sys
from pathlib import Path

import httpx

from drtlab.core._base.registry import RULES
from support.posting import SMALL_STUDY, every_item, run, spectrum_csv
from support.processes import Served

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def test_a_rule_reaches_the_description_from_its_registry(served):
    document = httpx.get(f"{served.url}/openapi.json", trust_env=False).json()
    parameters = {each["name"]: each for each in document["paths"]["/api/v1/inversions"]["post"]["parameters"]}
    assert parameters["rule"]["schema"]["enum"] == list(RULES)


def test_schemathesis_finds_no_server_error_and_no_answer_against_the_description(tmp_path, postgres):
    """On PostgreSQL, which refuses more than SQLite does, and with small limits, since valid studies do get made."""
    settings = {"database_url": postgres.new_database(), "max_study_paths": 20}
    with Served(tmp_path, "--processes", "1", **settings) as server, server.api() as api:
        jobs = [run(api, content=spectrum_csv()), run(api, "/studies", json=SMALL_STUDY)]
        # Real ids take it past the 404s. The jobs and the token must outlast the run.
        (tmp_path / "schemathesis.toml").write_text(
            f'[dictionaries.jobs]\nvalues = ["{jobs[0]["id"]}", "{jobs[1]["id"]}"]\n'
            '[parameters]\n"path.id" = { dictionary = "jobs", probability = 0.9 }\n'
            '[[operations]]\ninclude-operation-id = "delete_job"\nparameters = { "path.id" = "none" }\n'
            '[[operations]]\ninclude-operation-id = "revoke_token"\nparameters = { "path.number" = 2 }\n'
        )
        command = [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"),
            *("--header", f"Authorization: Bearer {server.token}", "--checks", CHECKS),
            *("--seed", "1", "--max-examples", "8", "--phases", "examples,fuzzing", "--generation-database", "none"),
            *("--suppress-health-check", "all", "--request-timeout", "120", "--no-color"),
            # The server would post to the addresses that the fuzzer makes up.
            *("--exclude-operation-id", "set_webhook"),
        ]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-6000:] + server.output()[-3000:]
        assert len(every_item(api, "/jobs")) > len(jobs)
