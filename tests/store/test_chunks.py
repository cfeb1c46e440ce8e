import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from drtlab.store import accounts, chunks, credentials, jobs, results, schema


def add_job(database, user, count):
    with database.write() as connection:
        if user not in [known.name for known in accounts.list_users(connection)]:
            accounts.add_user(connection, user)
        owner = accounts.user_id(connection, user)
        columns = {
            "id": uuid.uuid4().hex,
            "kind": "study",
            "owner_id": owner,
            "project_id": accounts.project_id(connection, user, owner),
            "token_id": credentials.issue_token(connection, user, "test").id,
            "search_text": "",
            "chunk_count": count + 1,
            "result_count": 0,
            "failed_count": 0,
            "request": {},
        }
        number = jobs.insert_job(connection, columns, ["tag"], b"input")
        chunks.insert_chunks(connection, number, owner, "bulk", [b"work"] * count, closing=True)
    return number


def claim(database, after=0, seconds=60, queue="bulk"):
    with database.write() as connection:
        return chunks.claim(connection, queue, after_owner=after, seconds=seconds)


def claims(database):
    held = claim(database)
    while held:
        yield held
        held = claim(database, held.owner_id)


def test_users_take_turns_however_many_jobs_each_has(database):
    long, short, others = add_job(database, "a", 3), add_job(database, "a", 1), add_job(database, "b", 3)
    assert claim(database, queue="quick") is None
    order = [(held.job_number, held.position) for held in claims(database)]
    assert order == [(long, 0), (others, 0), (short, 0), (others, 1), (long, 1), (others, 2), (long, 2)]


def test_racing_workers_claim_each_chunk_once(database):
    for user in "abc":
        add_job(database, user, 40)
    with ThreadPoolExecutor(6) as pool:
        taken = [held.chunk_id for batch in pool.map(lambda _: list(claims(database)), range(6)) for held in batch]
    assert len(taken) == len(set(taken)) == 120


def test_only_the_current_lease_can_renew_or_finish(database):
    add_job(database, "a", 1)
    stale = claim(database, seconds=-1)
    with database.write() as connection:
        (expired,) = chunks.expired(connection)
        assert chunks.release(connection, expired)
    current = claim(database)
    assert (current.chunk_id, current.attempt) == (stale.chunk_id, 2)
    with database.write() as connection:
        assert chunks.expired(connection) == []
        assert not chunks.renew(connection, stale, 60)
        assert not chunks.finish(connection, stale, b"late")
        assert chunks.finish(connection, current, b"in time")
        assert not chunks.finish(connection, current, b"again")
    assert list(chunks.stream_partials(database, current.job_number, 1)) == [b"in time"]


def test_partials_and_results_stream_in_order_across_pages(database):
    number = add_job(database, "a", 5)
    expected = [b"%d" % position for position in range(5)]
    for held in reversed(list(claims(database))):
        with database.write() as connection:
            chunks.finish(connection, held, expected[held.position])
            results.insert_results(connection, number, {held.position: expected[held.position]})
    assert list(chunks.stream_partials(database, number, 5, page=2)) == expected
    assert list(results.stream_results(database, number, page=2)) == expected


def test_deleting_a_job_leaves_nothing_of_it(database):
    number = add_job(database, "a", 2)
    with database.write() as connection:
        results.insert_results(connection, number, {0: b"{}"})
        jobs.delete_job(connection, number)
        for table in (schema.jobs, schema.chunks, schema.results, schema.inputs, schema.job_tags):
            assert connection.execute(table.select()).all() == []


def test_a_job_cannot_be_stored_as_ended_without_its_time(database):
    number = add_job(database, "a", 1)
    with pytest.raises(sa.exc.IntegrityError), database.write() as connection:
        jobs.update_job(connection, number, status="succeeded")
