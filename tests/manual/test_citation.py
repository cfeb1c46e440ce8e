import subprocess
import sys
from pathlib import Path


def test_the_citation_file_follows_its_schema():
    schema = ("--builtin-schema", "vendor.citation-file-format", "--default-filetype", "yaml")
    command = [sys.executable, "-m", "check_jsonschema", *schema, Path(__file__).parents[2] / "CITATION.cff"]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr
