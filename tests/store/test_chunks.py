import uuid
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import pytest
import sqlalchemy as sa

from drtlab.store import accounts, chunks, credentials, inputs, jobs, results, schema, shares
from drtlab.store.errors import NotFound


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
        number = jobs.insert_job(connection, columns, ["tag"])
        inputs.insert_input(connection, number, inputs.deflate(b"input"))
        chunks.insert_chunks(connection, number, owner, "bulk", [b"work"] * count, closing=True)
    return number


def claim(database, seconds=60, queue="bulk"):
    with database.write() as connection:
        return chunks.claim(connection, queue, seconds=seconds)


def claims(database):
    return iter(lambda: claim(database), None)


def worked(database, seconds, count):
    """The jobs of the next chunks, as one worker does them. `seconds` is what a chunk of each job takes."""
    order = []
    for held in islice(claims(database), count):
        with database.write() as connection:
            chunks.finish(connection, held, None)
            shares.charge(connection, "bulk", held.owner_id, held.turn, seconds[held.job_number])
        order.append(held.job_number)
    return order


def test_users_share_a_worker_by_time_and_not_by_chunks(database):
    slow, fast = add_job(database, "a", 20), add_job(database, "b", 50)
    assert claim(database, queue="quick") is None
    order = worked(database, {slow: 5, fast: 0.5}, 33)
    assert (order.count(slow), order.count(fast)) == (3, 30)


def test_time_is_neither_saved_up_nor_held_against_a_user_later(database):
    early = add_job(database, "a", 40)
    worked(database, {early: 1}, 20)
    late = add_job(database, "b", 20)
    assert worked(database, {early: 1, late: 1}, 10).count(early) in (4, 5)


def test_work_that_is_still_running_counts(database):
    ours, theirs = add_job(database, "a", 9), add_job(database, "b", 9)
    assert [held.job_number for held in islice(claims(database), 4)] == [ours, theirs] * 2


def test_one_users_jobs_finish_in_order_unless_one_is_far_shorter(database):
    long, first, second = (add_job(database, "a", count) for count in (40, 6, 5))
    assert worked(database, {long: 1, first: 1, second: 1}, 12) == [first] * 6 + [second] * 5 + [long]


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
    assert list(results.stream_results(database, number, 5, page=2)) == expected


def test_deleting_a_job_leaves_nothing_of_it(database):
    number = add_job(database, "a", 2)
    with database.write() as connection:
        results.insert_results(connection, number, {0: b"{}"})
        jobs.delete_job(connection, number)
        for table in (schema.jobs, schema.chunks, schema.results, schema.inputs, schema.job_tags):
            assert connection.execute(table.select()).all() == []


def test_results_that_are_deleted_while_they_stream_end_in_an_error(database):
    number = add_job(database, "a", 1)
    with database.write() as connection:
        results.insert_results(connection, number, dict.fromkeys(range(4), b"{}"))
    stream = results.stream_results(database, number, 4, page=2)
    assert next(stream) == b"{}"
    with database.write() as connection:
        jobs.delete_job(connection, number)
    with pytest.raises(NotFound, match="deleted"):
        list(stream)


def test_a_job_cannot_be_stored_as_ended_without_its_time(database):
    number = add_job(database, "a", 1)
    with pytest.raises(sa.exc.IntegrityError), database.write() as connection:
        jobs.update_job(connection, number, status="succeeded")
