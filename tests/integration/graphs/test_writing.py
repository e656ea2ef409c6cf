"""CREATE, MERGE, SET, REMOVE and DELETE, alone and side by side."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from scripts.sandbox import wait_until
from tests.integration.graphs.graph import Graph
from tests.integration.harness import raises

BOB = "MATCH (n {_id: 'bob'})"


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        (
            "CREATE (a:A:B:A {x: 1, y: null})-[r:R {z: a.x}]->(b)"
            " RETURN [labels(a), properties(a), r.z]",
            [[["A", "B"], {"x": 1}, 1]],
        ),
        ("CREATE p = (:A)<-[:R]-(:B) RETURN labels(startNode(relationships(p)[0]))", [["B"]]),
        ("CREATE (n {m: {a: [1]}, f: 0.0 / 0.0}) RETURN [n.m.a, isNaN(n.f)]", [[[1], True]]),
        (
            "MATCH (n:Person) CREATE (:Person) WITH count(*) AS k MATCH (m:Person) RETURN count(m)",
            [8],
        ),
        (
            f"{BOB} SET n.a = 1, n.b = n.a + 1, n.age = null RETURN properties(n)",
            [{"name": "Bob", "a": 1, "b": 2}],
        ),
        (f"{BOB} SET n += {{a: 1, name: null}} RETURN properties(n)", [{"age": 30, "a": 1}]),
        (f"{BOB} SET n = {{a: 1}} RETURN [n._id, properties(n)]", [["bob", {"a": 1}]]),
        (
            f"{BOB} SET n._id = 'rob', n:X REMOVE n:Person, n.age"
            " RETURN [n._id, labels(n), keys(n)]",
            [["rob", ["X"], ["name"]]],
        ),
        (
            f"UNWIND [1, 2, 3] AS i {BOB} SET n.age = n.age * 10 + i, n.last = i RETURN"
            " DISTINCT [n.age, n.last]",
            [[30123, 3]],
        ),
        (f"{BOB} WITH n, [n] AS held SET n.age = 1 RETURN held[0].age", [1]),
        ("MATCH ()-[r:LIVES_IN]->() DELETE r RETURN type(r)", ["LIVES_IN"] * 2),
        (f"{BOB} WITH n, properties(n) AS old DETACH DELETE n RETURN old.name", ["Bob"]),
        ("OPTIONAL MATCH (n:Nothing) DELETE n RETURN n", [None]),
        (f"{BOB} DETACH DELETE n WITH count(*) AS k MATCH ()-[r]->() RETURN count(r)", [2]),
        (
            "MATCH p = ()-[:LIVES_IN]->() DETACH DELETE p WITH count(*) AS k MATCH (n)"
            " RETURN count(n)",
            [2],
        ),
        (
            "UNWIND [1, 2, 1.0, 1] AS k MERGE (n:K {k: k}) ON CREATE SET n.c = 0 ON MATCH"
            " SET n.c = n.c + 1 RETURN n.c",
            [2, 0, 2, 2],
        ),
        (
            "UNWIND [{a: 1}, {b: 2}, {a: 3}] AS p MERGE (n:K {k: 1}) SET n += p RETURN"
            " DISTINCT properties(n)",
            [{"k": 1, "a": 3, "b": 2}],
        ),
        ("UNWIND [1, 2] AS i MERGE (n:K {k: 1}) SET n += {k: 2} RETURN count(DISTINCT n)", [1]),
        (
            "UNWIND [1, 2] AS i MERGE (n:K {k: 1}) ON CREATE SET n = {i: i} RETURN properties(n)",
            [{"i": 1}, {"i": 2}],
        ),
        (
            "MERGE (n {_id: 'new'}) ON CREATE SET n.a = 1, n.b = 1 SET n.b = 2"
            " RETURN [n._id, n.a, n.b]",
            [["new", 1, 2]],
        ),
        (
            "MERGE (n:Person {name: 'Bob'}) ON CREATE SET n.a = 1 SET n.b = 2"
            " RETURN [n.age, n.a, n.b]",
            [[30, None, 2]],
        ),
        (
            "MATCH (a:City), (b {_id: 'di'}) UNWIND [[a, b], [b, a]] AS e"
            " WITH e[0] AS x, e[1] AS y MERGE (x)-[r:R]-(y) RETURN count(DISTINCT r)",
            [1],
        ),
        ("UNWIND [1, 2] AS i MERGE p = (:A)-[:R]->(:B) RETURN count(DISTINCT p)", [1]),
        ("UNWIND [] AS i MERGE (n {k: i}) ON MATCH SET n.c = n.c + 1 RETURN count(n)", [0]),
    ],
)
def test_a_write_is_seen_by_the_rest_of_its_query(people, query, expected):
    assert people.column(query) == expected


@pytest.mark.parametrize(
    ("query", "sqlstate", "text"),
    [
        (f"{BOB} DELETE n", "23503", "DETACH DELETE"),
        ("MATCH (n {_id: 'di'}) DELETE n RETURN n.name", "P0002", "deleted"),
        (f"{BOB} DETACH DELETE n RETURN n", "P0002", "deleted"),
        (f"{BOB} DETACH DELETE n RETURN collect(n)", "P0002", "deleted"),
        (f"{BOB}-[r]->() DETACH DELETE n RETURN r", "P0002", "deleted"),
        ("MATCH p = ()-[r]->() DELETE r RETURN p", "P0002", "deleted"),
        ("MERGE ({k: null})", "22004", '"k"'),
        ("OPTIONAL MATCH (n:Nothing) CREATE (n)-[:R]->()", "22004", "null"),
        ("CREATE ({_id: 'bob'})", "23505", "external_id"),
        ("CREATE ({_id: 1})", "42804", "_id must be a string"),
        ("CREATE ({_vector: [1]})", "42804", "linked table"),
        (f"{BOB} SET n.me = {{a: [n]}}", "42804", "cannot hold a node"),
        (f"{BOB} SET n += n.age", "42804", "map"),
        (f"{BOB} SET n = null", "42804", "map"),
        ("UNWIND [1, 0] AS i CREATE (n) SET n.x = 1 / i", "22012", ""),
    ],
)
def test_a_write_that_fails_leaves_nothing(people, query, sqlstate, text):
    before = people.db.rows("TABLE g.nodes ORDER BY id")
    people.refuses(query, sqlstate, text)
    assert people.db.rows("TABLE g.nodes ORDER BY id") == before


@pytest.mark.parametrize(
    "merge",
    [
        "(n:K {k: r.k}) ON CREATE SET n += r.map",
        "(n:K {k: r.k}) ON MATCH SET n = r.map",
        "(n:K {k: r.k}) ON CREATE SET n += {k: r.map.k, i: r.i} ON MATCH SET n += {last: r.i}",
        "(n:K {k: r.k}) ON MATCH SET n += {k: n.k + 1}",
        "(n:K {_id: toString(r.k)}) ON CREATE SET n += {_id: r.fresh}",
        "(a)-[e:K {k: r.k}]->(a) ON CREATE SET e += r.map ON MATCH SET e += r.map",
        "(n {k: r.k}) ON CREATE SET a += r.map",
        "(n:K {k: r.k}) ON CREATE SET a.last = r.i ON MATCH SET a.last = r.i",
        "(n {k: r.k}) ON CREATE SET n.seen = a.last ON MATCH SET n.last = r.i",
        "(n:K {k: r.k}) ON CREATE SET n.place = COUNT { (:K) }",
    ],
)
def test_a_merge_of_many_rows_does_what_one_of_each_row_would(people, merge):
    rows = [
        {"i": i, "k": k, "map": {"k": new, "i": i}, "fresh": str(i + 2)}
        for i, (k, new) in enumerate(
            [(1, 2), (2, 3), (3, 3), (1, None), (4, 5), (5, 6), (4, 7), (7, 7), (8, 8), (3, 8)]
        )
    ]
    people.run("MATCH (a:City) SET a.k = 2")
    query = f"MATCH (a:City) UNWIND $rows AS r MERGE {merge}"
    state = """SELECT ARRAY(SELECT (external_id, properties)::text FROM g.nodes ORDER BY id),
                      ARRAY(SELECT properties FROM g.edges ORDER BY id)"""

    def outcome(batches):
        with people.db.transaction(force_rollback=True):
            for batch in batches:
                people.run(query, rows=batch)
            return people.db.rows(state)

    assert outcome([rows]) == outcome([row] for row in rows)


def test_a_set_after_a_merge_waits_for_all_its_rows(people):
    query = """UNWIND [1, 2] AS k MERGE (n:K {k: k}) ON CREATE SET n += {k: 2} SET n.k = k
               RETURN count(DISTINCT n)"""
    assert people.value(query) == 1


@pytest.mark.parametrize(
    "changes",
    [
        "SET n += r.props",
        "ON CREATE SET n = r ON MATCH SET n += r.props",
        "ON CREATE SET n += {key: r.key, at: timestamp()} ON MATCH SET n += {c: n.c + 1}",
    ],
)
def test_rows_whose_maps_keep_their_keys_go_through_together(people, changes):
    rows = [{"key": i, "props": {"key": i, "v": 1}} for i in range(50)]
    people.run(f"UNWIND $rows AS r MERGE (n:L {{key: r.key}}) {changes}", rows=rows)
    commands = "SELECT count(DISTINCT cmin::text) FROM g.nodes WHERE labels = '{L}'"
    assert people.db.value(commands) == 1


def test_a_load_writes_each_new_node_once(graph):
    rows = [{"key": i % 3000, "props": {"i": i}} for i in range(3100)]
    with graph.db.transaction():
        graph.run("UNWIND $rows AS r MERGE (n:L {key: r.key}) SET n += r.props", rows=rows)
        counts = "SELECT n_tup_ins, n_tup_upd FROM pg_stat_xact_user_tables WHERE relname = 'nodes'"
        assert graph.db.rows(counts) == [(3000, 100)]
    assert graph.value("MATCH (n {key: 5}) RETURN n.i") == 3005
    # Two batches, of which no row is left for the SET.
    graph.run("UNWIND [1, 2] AS i MERGE (n:M {k: i}) ON CREATE SET n.k = i SET n += {v: i}")
    assert graph.column("MATCH (n:M) RETURN n.v ORDER BY n.k") == [1, 2]


@pytest.mark.parametrize(
    "ends",
    [
        "MATCH (a:New {k: i}), (b:New) WHERE b.k = i + 1",
        "MERGE (a:New {k: i}) MERGE (b:New {k: i + 1})",
    ],
)
def test_a_load_of_edges_reads_few_nodes_although_the_statistics_are_old(graph, ends):
    graph.run("UNWIND range(1, 500) AS i CREATE (:Old {k: -i})")
    graph.db.execute("ANALYZE g.nodes, g.edges")
    graph.run("UNWIND range(0, 1000) AS i CREATE (:New {k: i})")
    plan = graph.db.plan(graph.sql("UNWIND [1] AS i MATCH (a:New {k: i}) RETURN a"))
    assert "nodes_properties" in plan
    assert "nodes_labels" not in plan
    read = (
        "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relname = 'nodes'"
    )
    with graph.db.transaction():
        before = graph.db.value(read)
        query = f"UNWIND range(0, 999) AS i {ends} MERGE (a)-[r:R]->(b) RETURN count(r)"
        assert graph.value(query) == 1000
        assert graph.db.value(read) - before < 10_000


def test_rows_that_change_one_node_take_effect_in_order(people):
    people.run("""UNWIND [['ann', 'bob'], ['bob', 'cy']] AS p MATCH (a {_id: p[0]}), (b {_id: p[1]})
                  SET a.last = false, b.last = true""")
    assert people.column("MATCH (n {last: true}) RETURN n.name") == ["Cy"]
    assert people.value("CREATE (n {x: 1}) WITH n, n.x AS old SET n.x = 2 RETURN old") == 1


@pytest.mark.parametrize("digits", ["6.022e23", "-1e300", "0.10000000000000001", "1e-400"])
def test_a_float_is_the_same_however_it_arrives(people, digits):
    query = f"""CREATE (:F {{v: $v}}) MERGE (:F {{v: $v}}) MERGE (:F {{v: {digits}}})
                WITH 1 AS one MATCH (n:F) RETURN n.v = $v AS same"""
    call = "SELECT ruvector_cypher('g', %s, %s::jsonb)"
    assert people.db.column(call, [query, f'{{"v": {digits}}}']) == [{"same": True}]


@pytest.mark.parametrize("security", ["DISABLE", "ENABLE"])
def test_a_merge_makes_anew_what_is_deleted_while_it_waits(graph, connect, security):
    graph.db.execute(f"ALTER TABLE g.nodes {security} ROW LEVEL SECURITY")
    graph.run("CREATE (:D {k: 1})")
    deleter, merger = Graph(connect()), Graph(connect())
    deleter.db.execute("BEGIN")
    deleter.run("MATCH (n:D) DETACH DELETE n")
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(merger.run, "MERGE (n:D {k: 1}) SET n.v = 1")
        wait_until(lambda: graph.db.rows("SELECT FROM pg_locks WHERE NOT granted"), "the wait")
        deleter.db.execute("COMMIT")
        waiting.result()
    assert graph.column("MATCH (n:D) RETURN n.v") == [1]


def side_by_side(connect, work):
    sessions = [Graph(connect()) for _ in range(8)]
    with ThreadPoolExecutor(len(sessions)) as pool:
        list(pool.map(work, sessions, map(random.Random, range(8))))


@pytest.mark.parametrize("key", ["key", "_id"])
@pytest.mark.parametrize("size", [1, 60])
def test_eight_connections_merge_each_node_once(graph, connect, key, size):
    query = f"""UNWIND $keys AS k MERGE (n:L {{{key}: k}})
                ON CREATE SET n.c = 1 ON MATCH SET n.c = n.c + 1"""
    rounds = 30 if size == 1 else 3

    def work(own, chance):
        for first in range(0, rounds * size, size):
            own.run(query, keys=chance.sample([str(k) for k in range(first, first + size)], size))

    side_by_side(connect, work)
    assert graph.column("MATCH (n) RETURN n.c") == [8] * rounds * size


def test_eight_loaders_of_edges_do_not_deadlock(graph, connect):
    query = """UNWIND $pairs AS p MERGE (a:E {key: p[0]}) SET a.seen = p MERGE (b:E {key: p[1]})
               SET b.seen = p MERGE (a)-[r:R]->(b) SET r.seen = p"""
    loaded = set()

    def work(own, chance):
        for first in range(0, 100, 20):
            pairs = [tuple(chance.sample(range(first, first + 20), 2)) for _ in range(10)]
            own.run(query, pairs=pairs)
            loaded.update(pairs)

    side_by_side(connect, work)
    assert sorted(graph.column("MATCH (n) RETURN n.key")) == sorted({k for p in loaded for k in p})
    edges = graph.column("MATCH (a)-->(b) RETURN [a.key, b.key]")
    assert sorted(map(tuple, edges)) == sorted(loaded)


def test_no_increment_is_lost(graph, connect):
    graph.run("CREATE ({c: 0})")
    side_by_side(
        connect, lambda own, _: [own.run("MATCH (n) SET n.c = n.c + 1") for _ in range(10)]
    )
    assert graph.value("MATCH (n) RETURN n.c") == 80


@pytest.mark.parametrize("ending", ["COMMIT", "ROLLBACK"])
def test_a_merge_waits_only_for_its_own_key(graph, connect, ending):
    merge = "MERGE (n:L {key: $k}) ON CREATE SET n.by = $by RETURN n.by"
    graph.run(merge, k=0, by="earlier")
    first, second = Graph(connect()), Graph(connect())
    first.db.execute("BEGIN")
    assert [first.value(merge, k=k, by="first") for k in (0, 1)] == ["earlier", "first"]
    assert [second.value(merge, k=k, by="second") for k in (0, 2)] == ["earlier", "second"]
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(second.value, merge, k=1, by="second")
        wait_until(lambda: graph.db.rows("SELECT FROM pg_locks WHERE NOT granted"), "the wait")
        first.db.execute(ending)
        assert waiting.result() == ("first" if ending == "COMMIT" else "second")


@pytest.mark.parametrize("level", ["REPEATABLE READ", "SERIALIZABLE"])
def test_an_old_snapshot_makes_no_second_node(graph, connect, level):
    old = Graph(connect())
    old.db.execute(f"BEGIN ISOLATION LEVEL {level}")
    old.run("MERGE (:L {key: 0})")
    graph.run("MERGE (:L {key: 1})")
    assert old.value("MATCH (n) RETURN count(n)") == 1
    with raises("40001"):
        old.run("MERGE (:L {key: 1})")
