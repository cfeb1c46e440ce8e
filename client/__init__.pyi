from ._client import Client as Client
from ._errors import JobFailedError as JobFailedError
from ._errors import RefusedError as RefusedError
from ._errors import UnavailableError as UnavailableError
from ._records import Export as Export
from ._records import Failure as Failure
from ._records import Job as Job
