import uuid

import pytest


@pytest.fixture(params=["served", "served_on_postgres"], ids=["sqlite", "postgres"])
def server(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def new_user(server):
    """Makes clients, each of a new user, whose name is the client's `user`."""
    clients = []

    def make():
        name = f"u{uuid.uuid4().hex[:12]}"
        clients.append(server.api(server.add_user(name)))
        clients[-1].user = name
        return clients[-1]

    yield make
    for client in clients:
        client.close()


@pytest.fixture
def api(new_user):
    return new_user()


@pytest.fixture
def admin(server):
    with server.api() as client:
        yield client


@pytest.fixture
def new_project(admin):
    def make(*members):
        body = {"name": f"p{uuid.uuid4().hex[:12]}", "members": [member.user for member in members]}
        return admin.post("/projects", json=body).raise_for_status().json()["name"]

    return make
