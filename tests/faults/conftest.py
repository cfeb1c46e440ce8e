import pytest

from support.rig import served_rig


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def shared_rig(request, tmp_path_factory):
    settings = {}
    if request.param == "postgresql":
        settings["database_url"] = request.getfixturevalue("postgres").new_database()
    with served_rig(tmp_path_factory.mktemp(request.param), **settings) as rig:
        yield rig


@pytest.fixture
def rig(shared_rig):
    """A file may replace `shared_rig` with a server of its own."""
    yield shared_rig
    shared_rig.traps.lift()
