"""Post a series of files, and print each one's polarization resistance as CSV.

python examples/post_series.py ageing/*.DTA
"""

import csv
import sys

from drtlab.client import Client, Failure, JobFailedError, RefusedError
from drtlab.core import Result

table = csv.writer(sys.stdout)
table.writerow(["file", "verdict", "r_pol"])

with Client() as client:
    # All are posted before any is waited for, so that the server's workers share them.
    jobs = []
    for path in sys.argv[1:]:
        try:
            jobs.append(client.submit(path, tags=["series"]))
        except RefusedError as error:
            print(f"{path}: {error}", file=sys.stderr)
    for job in jobs:
        try:
            for result in client.results(job, Result):
                if isinstance(result, Failure):
                    print(f"{job.name}: {result.error}", file=sys.stderr)
                else:
                    table.writerow([job.name, result.verdict.level, result.r_pol])
        except JobFailedError as error:
            print(f"{job.name}: {error}", file=sys.stderr)
