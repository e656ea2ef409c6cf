"""A statement locks, changes and calls the same with a vector index as it would with a B-tree."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.integration.harness import served_by_engine, wait_until

METHODS = ["hnsw (v vector_l2_ops)", "ivfflat (v) WITH (lists = 20)"]

# With a condition on its table, a search is another plan node.
pytestmark = pytest.mark.parametrize("where", ["true", "id % 1000 <> 999"])


@pytest.fixture(params=METHODS, ids=lambda method: method.split()[0])
def line(db, request):
    """Row n lies at (n, 0)."""
    db.execute("CREATE TABLE line (id int PRIMARY KEY, v vector(2))")
    db.execute("INSERT INTO line SELECT n, ARRAY[n, 0] FROM generate_series(1, 5000) AS n")
    db.execute(f"CREATE INDEX line_index ON line USING {request.param}; ANALYZE line")
    with served_by_engine(db):
        yield db


def nearest(where, to="'[0,0]'", select="id"):
    return f"SELECT {select} FROM line WHERE {where} ORDER BY v <-> {to}"


@pytest.mark.parametrize("lock", ["", "FOR UPDATE"])
def test_current_of_is_the_row_that_was_fetched(line, where, lock):
    query = nearest(where, "'[200.1,0]'")
    with line.transaction():
        line.execute(f"DECLARE c CURSOR FOR {query} LIMIT 5 {lock}")
        line.execute("FETCH 0 FROM c")
        for expected in (200, 201, 199):
            assert line.value("FETCH c") == expected
            assert line.value("DELETE FROM line WHERE CURRENT OF c RETURNING id") == expected


def test_current_of_in_a_lateral_join(line, where):
    line.execute("CREATE TABLE queries AS SELECT '[100.1,0]'::vector AS q; ANALYZE queries")
    query = f"SELECT s.id FROM queries, LATERAL ({nearest(where, 'q')} LIMIT 5 FOR UPDATE) s"
    with line.transaction():
        line.execute(f"DECLARE c CURSOR FOR {query}")
        for expected in (100, 101, 99):
            assert line.value("FETCH c") == expected
            assert line.value("DELETE FROM line WHERE CURRENT OF c RETURNING id") == expected


def test_a_volatile_function_sees_what_its_statement_has_inserted(line, where):
    line.execute("CREATE TABLE playlist (id int, place int)")
    line.execute(
        "CREATE FUNCTION next_place() RETURNS int LANGUAGE plpgsql"
        " AS 'BEGIN RETURN (SELECT count(*) + 1 FROM playlist); END'"
    )
    line.execute(f"INSERT INTO playlist {nearest(where, select='id, next_place()')} LIMIT 5")
    assert line.column("SELECT place FROM playlist ORDER BY id") == [1, 2, 3, 4, 5]


def test_only_the_rows_that_are_taken_are_locked(line, where, connect):
    other = connect()
    free = "SELECT count(*) FROM (SELECT FROM line FOR UPDATE SKIP LOCKED) s"
    with line.transaction():
        tried = nearest(where, select="id, pg_try_advisory_xact_lock(id) AS got")
        assert line.value(f"WITH c AS ({tried} LIMIT 30) SELECT id FROM c WHERE got LIMIT 1") == 1
        held = "SELECT objid FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()"
        assert line.column(held) == [1]
        locking = f"WITH c AS ({nearest(where)} LIMIT 30 FOR UPDATE) SELECT id FROM c LIMIT 1"
        assert line.value(locking) == 1
        assert other.value(free) == 4999


def test_a_row_that_is_not_taken_is_not_waited_for(line, where, connect):
    other = connect()
    with other.transaction(), line.settings({"lock_timeout": "5s"}):
        other.execute("SELECT FROM line WHERE id = 2 FOR UPDATE")
        locking = f"WITH c AS ({nearest(where)} LIMIT 30 FOR UPDATE) SELECT id FROM c LIMIT 1"
        assert line.value(locking) == 1


def test_a_limit_is_evaluated_once(line, where):
    line.execute("CREATE SEQUENCE calls START 10")
    short = nearest(f"{where} AND abs(id) < 4")
    with line.settings({"enable_seqscan": "off"}):
        assert line.column(f"{short} LIMIT nextval('calls')") == [1, 2, 3]
    assert line.value("SELECT currval('calls')") == 10


def test_a_cursor_keeps_the_rights_of_the_role_that_opened_it(line, where):
    role = f"reader_of_{line.info.dbname}"
    search = nearest(f"{where} AND label(id) || (v <-> '[0,0]') <> ''", select="label(id)")
    line.execute(
        "CREATE FUNCTION label(int) RETURNS text LANGUAGE plpgsql STABLE"
        " AS $$BEGIN RETURN 'row ' || $1; END$$;"
        "REVOKE EXECUTE ON FUNCTION label FROM PUBLIC"
    )
    for query in (search, nearest(where, select="label(id)")):
        with line.transaction(force_rollback=True):
            line.execute(
                "CREATE FUNCTION api() RETURNS refcursor LANGUAGE plpgsql SECURITY DEFINER AS $$"
                f"DECLARE c refcursor := 'c'; BEGIN OPEN c FOR {query} LIMIT 2; RETURN c; END$$;"
                f"CREATE ROLE {role}; SET LOCAL ROLE {role}; SELECT api()"
            )
            assert line.column("FETCH ALL c") == ["row 1", "row 2"]


def test_a_volatile_condition_is_tested_only_on_rows_that_are_reached(line, where):
    line.execute("CREATE SEQUENCE calls")
    assert line.column(f"{nearest(where + ''' AND nextval('calls') > 2''')} LIMIT 1") == [3]
    assert line.value("SELECT currval('calls')") == 3


def test_a_volatile_subquery_is_not_run_for_rows_that_are_not_reached(line, where):
    line.execute("CREATE SEQUENCE calls")
    search = nearest(f"{where} AND (id < 3 OR id > (SELECT nextval('calls')))")
    assert line.column(f"SELECT * FROM ({search} LIMIT 5) s LIMIT 1") == [1]
    assert not line.value("SELECT is_called FROM calls")


def test_a_subquery_that_locks_is_not_run_ahead(line, where, connect):
    line.execute("CREATE TABLE jobs (id int PRIMARY KEY); INSERT INTO jobs SELECT id FROM line")
    claimed = f"{where} AND (SELECT true FROM jobs WHERE jobs.id = line.id FOR UPDATE)"
    free = "SELECT count(*) FROM (SELECT FROM jobs FOR UPDATE SKIP LOCKED) s"
    with line.transaction():
        line.execute(f"DECLARE c CURSOR FOR {nearest(claimed)} LIMIT 30")
        assert line.value("FETCH c") == 1
        assert connect().value(free) == 4999


@pytest.mark.parametrize(
    ("change", "expected"),
    [("v = '[0.5,0]'", [(1, 0.5), (2, 2)]), ("id = -1", [(2, 2), (3, 3)])],
)
def test_a_row_that_changes_while_it_is_waited_for_is_checked_again(
    line, where, connect, change, expected
):
    other = connect()
    search = nearest(f"{where} AND id > 0", select="id, v <-> '[0,0]'")
    waits = "SELECT count(*) FROM pg_locks WHERE NOT granted AND pid = %s"
    with ThreadPoolExecutor(1) as pool:
        with other.transaction():
            other.execute(f"UPDATE line SET {change} WHERE id = 1")
            rows = pool.submit(line.rows, f"{search} LIMIT 2 FOR UPDATE")
            wait_until(lambda: other.value(waits, [line.info.backend_pid]), "the search to wait")
        assert rows.result() == expected


def test_system_columns_and_whole_rows(line, where):
    columns = "id, ctid, xmin, tableoid, line::text"
    found = line.rows(f"{nearest(where, select=columns)} LIMIT 3")
    assert found == line.rows(f"SELECT {columns} FROM line WHERE id <= 3 ORDER BY id")
