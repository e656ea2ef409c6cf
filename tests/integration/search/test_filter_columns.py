"""Conditions on an index's later columns are applied inside the search."""

import pytest

from tests.integration.harness import FORCE_INDEX, check_search, create_items, random_vectors

QUERY = random_vectors(1, 8, seed=1)[0]
COLUMNS = {
    "flag": ("bool", "id % 3 = 0"),
    "small": ("int2", "id % 100 - 50"),
    "tenant": ("int", "nullif(id % 10, 9)"),
    "big": ("int8", "id * 1000000000000"),
    "day": ("date", "'2024-01-01'::date + (id % 365)::int"),
    "at": ("timestamptz", "'2024-01-01'::timestamptz + id * interval '1 min'"),
    "naive": ("timestamp", "'2024-01-01'::timestamp + id * interval '1 min'"),
    "key": ("uuid", "md5((id % 50)::text)::uuid"),
    "name": ("varchar", "'näme ' || id % 20"),
    "far": ("int", "((embedding::real[])[1] > 1.3)::int"),
}
CONDITIONS = [
    "flag",
    "NOT flag",
    "small = -7",
    "small < 5000000000",
    "small > ANY ('{40, 45, NULL}'::int[])",
    "tenant = 3",
    "tenant IN (1, 2, 8)",
    "tenant IS NULL",
    "tenant IS NOT NULL AND flag",
    "tenant = (SELECT NULL::int)",
    "tenant = ANY ((SELECT '{}'::int[])::int[])",
    "big BETWEEN 5e15::int8 AND 6e15::int8",
    "big > 9223372036854775807",
    "day >= '2024-12-01'",
    "at < '2024-01-05' AND tenant = 1",
    "naive <= '2024-01-01 00:05'",
    "key = md5('7')::uuid",
    "name = 'näme 4'",
    "name = ANY ('{näme 4, näme 5, nobody}'::text[])",
    "far = 1",
]


@pytest.mark.parametrize("method", ["hnsw", "ivfflat"])
def test_each_condition_is_the_index_s_own(cluster, method):
    db = cluster.connect()
    create_items(db, random_vectors(30000, 8), index=None)
    added = (f"ADD {name} {kind}" for name, (kind, _) in COLUMNS.items())
    db.execute(f"ALTER TABLE items {', '.join(added)}")
    values = (f"{name} = {value}" for name, (_, value) in COLUMNS.items())
    db.execute(f"UPDATE items SET {', '.join(values)}")
    options = "WITH (probes = 30)" if method == "ivfflat" else ""
    db.execute(
        f"CREATE INDEX ON items USING {method} (embedding vector_l2_ops, {', '.join(COLUMNS)})"
        f" {options}"
    )
    db.execute("ANALYZE items")

    for condition in CONDITIONS:
        with db.settings(FORCE_INDEX):
            query = f"SELECT id FROM items WHERE {condition} ORDER BY embedding <-> %s LIMIT 10"
            plan = db.plan(query, [QUERY])
        assert "Index Cond" in plan, plan
        assert "Filter" not in plan, plan
        check_search(db, QUERY, where=condition, recall=0.9)

    narrow = (
        "SELECT id FROM items WHERE small = -7 AND tenant = 3 ORDER BY embedding <-> %s LIMIT 10"
    )
    assert "Index Cond" in db.plan(narrow, [QUERY])
    [moved] = check_search(db, QUERY, 1, where="small = 1")
    db.execute("UPDATE items SET small = 2 WHERE id = %s", [moved])
    assert moved not in check_search(db, QUERY, where="small = 1")
    assert moved in check_search(db, QUERY, where="small = 2")

    db.execute("SELECT ruvector_worker_stop()")
    for condition in ("tenant IN (1, 2, 8)", "tenant IS NULL", "name = 'näme 4' AND NOT flag"):
        check_search(db, QUERY, where=condition, engine=False)
