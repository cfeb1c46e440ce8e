"""Users, projects, and who belongs to which."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

import sqlalchemy as sa

from drtlab.core._base.errors import InputError

from .errors import Conflict, NotFound
from .schema import members, projects, users

NAME_PATTERN = r"^[a-z0-9][a-z0-9._@-]{0,63}$"


@dataclass(frozen=True, kw_only=True)
class User:
    name: str
    admin: bool
    created_at: datetime


@dataclass(frozen=True, kw_only=True)
class Project:
    name: str
    private: bool
    members: tuple[str, ...]
    created_at: datetime


def add_user(connection: sa.Connection, name: str, *, admin: bool = False) -> User:
    project_id = _insert_project(connection, name, private=True)
    user = User(name=name, admin=admin, created_at=datetime.now(UTC))
    user_id = connection.scalar(users.insert().values(vars(user)).returning(users.c.id))
    connection.execute(members.insert().values(user_id=user_id, project_id=project_id))
    return user


def list_users(connection: sa.Connection) -> list[User]:
    rows = connection.execute(sa.select(users.c.name, users.c.admin, users.c.created_at).order_by(users.c.id))
    return [User(**row) for row in rows.mappings()]


def user_id(connection: sa.Connection, name: str) -> int:
    found = _id_by_name(connection, sa.select(users.c.id).where(users.c.name == name), name)
    if found is None:
        raise NotFound(f"There is no user {name!r}.", field="user")
    return found


def add_project(connection: sa.Connection, name: str, member_names: tuple[str, ...] = ()) -> Project:
    _insert_project(connection, name, private=False)
    for member in member_names:
        add_member(connection, name, member)
    return _projects(connection, projects.c.name == name)[0]


def list_projects(connection: sa.Connection, *, member_id: int | None, all_shared: bool) -> list[Project]:
    """Those that the member belongs to and, for an administrator, every project that is not private."""
    own = projects.c.id.in_(sa.select(members.c.project_id).where(members.c.user_id == member_id))
    return _projects(connection, own | ~projects.c.private if all_shared else own)


def project_id(connection: sa.Connection, name: str, member_id: int) -> int:
    query = sa.select(projects.c.id).join(members).where(projects.c.name == name, members.c.user_id == member_id)
    found = _id_by_name(connection, query, name)
    if found is None:
        remedy = "Check the name, or have an administrator add the user to the project."
        raise NotFound(f"There is no project {name!r} with this user as a member.", field="project", remedy=remedy)
    return found


def add_member(connection: sa.Connection, project: str, user: str) -> None:
    membership = _membership(connection, project, user)
    if not connection.execute(sa.select(members).filter_by(**membership)).first():
        connection.execute(members.insert().values(membership))


def remove_member(connection: sa.Connection, project: str, user: str) -> None:
    connection.execute(members.delete().filter_by(**_membership(connection, project, user)))


def _membership(connection: sa.Connection, project: str, user: str) -> dict[str, int]:
    shared = sa.select(projects.c.id).where(projects.c.name == project, ~projects.c.private).with_for_update()
    found = _id_by_name(connection, shared, project)
    if found is None:
        raise NotFound(f"There is no shared project {project!r}.", field="project")
    return {"project_id": found, "user_id": user_id(connection, user)}


def _id_by_name(connection: sa.Connection, query: sa.Select[int], name: str) -> int | None:
    # Text that cannot be a name is never sent: PostgreSQL would fail on a NUL in it.
    return connection.scalar(query) if re.fullmatch(NAME_PATTERN, name) else None


def _insert_project(connection: sa.Connection, name: str, *, private: bool) -> int:
    if not re.fullmatch(NAME_PATTERN, name):
        remedy = "Use up to 64 lower-case letters, digits and . _ @ -, beginning with a letter or digit."
        raise InputError(f"{name!r} cannot be a name.", field="name", remedy=remedy)
    insert = projects.insert().values(name=name, private=private, created_at=datetime.now(UTC))
    try:
        number: int = connection.execute(insert.returning(projects.c.id)).scalar_one()
    except sa.exc.IntegrityError:
        raise Conflict(f"The name {name!r} is taken by a user or a project.", field="name") from None
    return number


def _projects(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> list[Project]:
    names: dict[int, list[str]] = {}
    pairs = sa.select(members.c.project_id, users.c.name).select_from(members.join(users).join(projects))
    for project, name in connection.execute(pairs.where(condition).order_by(users.c.name)):
        names.setdefault(project, []).append(name)
    return [
        Project(name=row.name, private=row.private, members=tuple(names.get(row.id, ())), created_at=row.created_at)
        for row in connection.execute(sa.select(projects).where(condition).order_by(projects.c.id))
    ]
