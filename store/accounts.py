"""Users, projects, and who belongs to which."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

import sqlalchemy as sa

from drtlab.core._base.errors import InputError

from .errors import Conflict, NotFound
from .schema import members, projects, users, webhooks

NAME_PATTERN = r"^[a-z0-9][a-z0-9._@-]{0,63}$"


@dataclass(frozen=True, kw_only=True)
class User:
    """`name` is the login, and `display_name` is shown beside it."""

    name: str
    display_name: str | None
    admin: bool
    created_at: datetime
    disabled_at: datetime | None


@dataclass(frozen=True, kw_only=True)
class Project:
    name: str
    private: bool
    members: tuple[str, ...]
    created_at: datetime
    has_webhook: bool


def add_user(connection: sa.Connection, name: str, *, admin: bool = False, display_name: str | None = None) -> User:
    project_id = _insert_project(connection, name, private=True)
    user = User(
        name=name, display_name=display_name or None, admin=admin, created_at=datetime.now(UTC), disabled_at=None
    )
    user_id = connection.scalar(users.insert().values(vars(user)).returning(users.c.id))
    connection.execute(members.insert().values(user_id=user_id, project_id=project_id))
    return user


def list_users(connection: sa.Connection) -> list[User]:
    rows = connection.execute(sa.select(*users.c[tuple(User.__dataclass_fields__)]).order_by(users.c.id))
    return [User(**row) for row in rows.mappings()]


def user_id(connection: sa.Connection, name: str) -> int:
    found = _id_by_name(connection, sa.select(users.c.id).where(users.c.name == name), name)
    if found is None:
        raise NotFound(f"There is no user {name!r}.", field="user")
    return found


def enabled_user_id(connection: sa.Connection, name: str) -> int:
    """The user cannot be disabled before this transaction has ended."""
    found = user_id(connection, name)
    if connection.scalar(sa.select(users.c.disabled_at).filter_by(id=found).with_for_update(read=True)):
        raise Conflict(f"The user {name!r} is disabled.", field="user", remedy="Enable the user first.")
    return found


def set_display_name(connection: sa.Connection, name: str, display_name: str | None) -> None:
    connection.execute(users.update().filter_by(id=user_id(connection, name)).values(display_name=display_name or None))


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


def any_project_id(connection: sa.Connection, name: str) -> int:
    """With no test of membership."""
    found = _id_by_name(connection, sa.select(projects.c.id).where(projects.c.name == name), name)
    if found is None:
        raise NotFound(f"There is no project {name!r}.", field="project")
    return found


def shared_project_id(connection: sa.Connection, name: str, field: str = "project") -> int:
    """It stays locked for the transaction."""
    shared = sa.select(projects.c.id).where(projects.c.name == name, ~projects.c.private)
    found = _id_by_name(connection, shared.with_for_update(key_share=True), name)
    if found is None:
        raise NotFound(f"There is no shared project {name!r}.", field=field)
    return found


def add_member(connection: sa.Connection, project: str, user: str) -> None:
    membership = _membership(connection, project, user)
    if not connection.execute(sa.select(members).filter_by(**membership)).first():
        connection.execute(members.insert().values(membership))


def remove_member(connection: sa.Connection, project: str, user: str) -> None:
    connection.execute(members.delete().filter_by(**_membership(connection, project, user)))


def _membership(connection: sa.Connection, project: str, user: str) -> dict[str, int]:
    return {"project_id": shared_project_id(connection, project), "user_id": user_id(connection, user)}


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
    for project, name in connection.execute(
        pairs.where(condition, users.c.disabled_at.is_(None)).order_by(users.c.name)
    ):
        names.setdefault(project, []).append(name)
    hooked = set(connection.scalars(sa.select(webhooks.c.project_id)))
    return [
        Project(
            name=row.name,
            private=row.private,
            members=tuple(names.get(row.id, ())),
            created_at=row.created_at,
            has_webhook=row.id in hooked,
        )
        for row in connection.execute(sa.select(projects).where(condition).order_by(projects.c.id))
    ]
