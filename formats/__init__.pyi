from ._errors import FormatError as FormatError
from ._options import ReadOptions as ReadOptions
from ._reading import read_spectra as read_spectra
