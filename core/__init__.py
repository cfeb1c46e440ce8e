"""The numerics: arrays in, frozen records out. The public names are listed in `__init__.pyi`.

They load on first use, so that reading a setting's description costs neither NumPy nor Numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
