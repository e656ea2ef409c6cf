"""Random statements do the same on a table with a vector index as on one without.

The other table has a B-tree on the distance to each query vector. A sort would test a volatile
condition on every row, and so would be no measure for a scan that stops at its LIMIT.
"""

from contextlib import nullcontext
from random import Random

import pytest

from tests.integration.harness import literal, random_vectors, served_by_engine, worker_stats
from tests.integration.search.statements import Query, random_case

ROWS = 9000
STATEMENTS = 100

# Both are poor, so that at the least effort a search passes over many rows.
INDEXES = {
    "hnsw": "hnsw (v vector_l2_ops, tenant) WITH (m = 2, ef_construction = 4, ef_search = 1)",
    "ivfflat": "ivfflat (v vector_l2_ops, tenant) WITH (lists = 60)",
}

SHARED = """
CREATE TABLE log (id int, place int GENERATED ALWAYS AS IDENTITY);
CREATE TABLE parents (id int PRIMARY KEY, shown bool);
INSERT INTO parents SELECT n, n % 4 = 0 FROM generate_series(0, 999) AS n;
CREATE FUNCTION logged(int) RETURNS int LANGUAGE plpgsql AS
  'BEGIN INSERT INTO log VALUES ($1); RETURN (SELECT count(*) FROM log); END';
CREATE FUNCTION is_among(int, int[]) RETURNS bool LANGUAGE plpgsql IMMUTABLE COST 1 AS
  'BEGIN RETURN $1 = ANY ($2); END';
SET enable_seqscan = off; SET enable_sort = off;
SET enable_hashjoin = off; SET enable_mergejoin = off
"""

TABLES = f"""
CREATE TABLE items (id int, tenant int, parent int, touched bool, v vector(8));
CREATE TABLE parted (LIKE items) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF parted FOR VALUES FROM (0) TO ({ROWS // 2});
CREATE TABLE high PARTITION OF parted DEFAULT;
INSERT INTO items SELECT id, id % 10, id % 1000, false, v FROM vectors;
INSERT INTO parted TABLE items;
"""

BOTH = "(SELECT id, touched, xmax FROM items UNION ALL SELECT id, touched, xmax FROM parted) t"
EFFECTS = {
    "calls": "SELECT id FROM log ORDER BY place",
    "advisory locks": "SELECT objid FROM pg_locks WHERE locktype = 'advisory'"
    " AND pid = pg_backend_pid() ORDER BY 1",
    "row locks": f"SELECT id FROM {BOTH} WHERE xmax = pg_current_xact_id()::xid ORDER BY 1",
    "updated": f"SELECT id FROM {BOTH} WHERE touched ORDER BY 1",
    "left": f"SELECT count(*) FROM {BOTH}",
}


def prepare(db, method):
    db.execute(SHARED)
    db.execute("CREATE TABLE vectors (id int, v vector(8))")
    with db.cursor().copy("COPY vectors FROM STDIN") as copy:
        for row in enumerate(random_vectors(ROWS, 8)):
            copy.write_row(row)
    vectors = [f"'{literal(vector)}'::vector" for vector in random_vectors(3, 8, seed=1)]
    for schema, definitions in {
        "ours": [f"USING {INDEXES[method]}", "(parent)"],
        "plain": [*(f"((v <-> {vector}))" for vector in vectors), "(parent)"],
    }.items():
        db.execute(f"CREATE SCHEMA {schema}; SET search_path = {schema}, public; {TABLES}")
        for table in ("items", "parted"):
            for definition in definitions:
                db.execute(f"CREATE INDEX ON {table} {definition}")
            # Rows that no snapshot can see are still in the index.
            db.execute(f"DELETE FROM {table} WHERE id % 11 = 5")
    db.execute("ANALYZE ours.items, ours.parted, plain.items, plain.parted, parents")
    nearest = "SELECT id FROM items ORDER BY v <-> {} LIMIT 30"
    return [Query(vector, db.column(nearest.format(vector))) for vector in vectors]


def outcome(db, schema, case):
    with db.transaction(force_rollback=True):
        db.execute(f"SET LOCAL search_path = {schema}, public")
        for command in case.commands[:-1]:
            db.execute(command)
        rows = db.rows(case.commands[-1])
        db.execute("SET LOCAL enable_seqscan = on")
        return {"rows": rows} | {name: db.column(query) for name, query in EFFECTS.items()}


def sizes(found):
    return {name: rows if name == "left" else len(rows) for name, rows in found.items()}


@pytest.mark.parametrize("effort", ["exact", "fast"])
@pytest.mark.parametrize("method", INDEXES)
def test_statements_do_the_same_as_without_the_index(db, method, effort, pytestconfig):
    queries = prepare(db, method)
    compare(db, queries, method, effort, pytestconfig, lambda: served_by_engine(db))


@pytest.mark.parametrize("method", INDEXES)
def test_they_do_so_on_the_pages_too(cluster, method, pytestconfig):
    db = cluster.connect()
    queries = prepare(db, method)
    db.execute("SELECT ruvector_worker_stop()")
    compare(db, queries, method, "fast", pytestconfig, nullcontext)
    assert worker_stats(db)["searches"] == 0


def compare(db, queries, method, effort, pytestconfig, around_ours):
    db.execute(f"SET ruvector.search_exactness = {effort}")
    random = Random(f"{method} {effort} {pytestconfig.getoption('chaos_seed')}")
    differences = []
    approximate = 0
    for _ in range(STATEMENTS):
        case = random_case(random, queries, is_exact=effort == "exact")
        with around_ours():
            ours = outcome(db, "ours", case)
        plain = outcome(db, "plain", case)
        approximate += ours != plain
        if effort != "exact" and not case.is_exact:
            ours, plain = sizes(ours), sizes(plain)
        if ours != plain:
            found = {name: (ours[name], plain[name]) for name in ours if ours[name] != plain[name]}
            differences.append(f"{'; '.join(case.commands)}\n  {found!s:.300}")
    assert not differences, f"{len(differences)} differ:\n" + "\n".join(differences[:5])
    assert effort == "exact" or approximate > 0, "the low effort was never felt"
