"""The distribution of relaxation times (DRT) from impedance spectra.

The everyday names are listed in `__init__.pyi`, and load on first use. All others are in `drtlab.core`,
`drtlab.formats`, `drtlab.reports` and `drtlab.client`.
"""

# This folder is not named drtlab: Python started in the checkout would then take it for the whole package.


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    # Even the list is read only now, since every command imports this module.
    import lazy_loader

    load, _, names = lazy_loader.attach_stub(__name__, __file__)
    globals()[name] = value = names if name == "__all__" else load(name)
    return value


def __dir__() -> list[str]:
    from drtlab import __all__

    return [*__all__, "__version__"]
