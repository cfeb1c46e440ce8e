from ._errors import InputError as InputError
from ._invert import invert as invert
from ._nnls import nnls_path as nnls_path
from ._result import Peak as Peak
from ._result import Result as Result
from ._result import Verdict as Verdict
from ._settings import Settings as Settings
from ._spectrum import Spectrum as Spectrum
