"""Patterns and projections, and their SQL."""

import itertools
import random

import pytest

from tests.integration.harness import raises

ANN = "MATCH (a {_id: 'ann'})"


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("MATCH (n:Person:Admin) RETURN n.name", ["Ann"]),
        ("MATCH (n {age: 30.0}) RETURN n._id", ["bob"]),
        ("MATCH (n {tags: ['a']}) RETURN n._id", []),
        (
            "MATCH (n) WHERE n.tags = ['a', 'b'] OR n.age IS NULL RETURN n.name AS x ORDER BY x",
            ["Ann", "Di", "Oslo"],
        ),
        ("MATCH (n) WHERE n.age IN [40, null, 30] AND n._id IN ['bob', 1] RETURN n.name", ["Bob"]),
        (f"{ANN}-[:KNOWS|LIVES_IN]->(b) RETURN b.name ORDER BY b.name DESC", ["Oslo", "Bob"]),
        (f"{ANN}-[:KNOWS]-(b) RETURN b.name ORDER BY b.age", ["Bob", "Cy"]),
        (f"{ANN}-->()<--(c) RETURN c.name", ["Bob"]),
        (f"{ANN}-[r:KNOWS*]->(b) RETURN b.name ORDER BY size(r)", ["Bob", "Cy", "Ann"]),
        (f"{ANN}<-[r:KNOWS*2]-() RETURN [x IN r | x.since]", [[None, 2010]]),
        (
            "MATCH p = ()-[:KNOWS*2]->({_id: 'ann'}) RETURN [n IN nodes(p) | n.name]",
            [["Bob", "Cy", "Ann"]],
        ),
        (
            "MATCH ()-[r {since: 2010}]->() RETURN [type(r), startNode(r).name, endNode(r)._id]",
            [["KNOWS", "Bob", "cy"]],
        ),
        (
            "MATCH (n:Person) OPTIONAL MATCH (n)-->(c:City) RETURN c.name ORDER BY n.name",
            ["Oslo", "Oslo", None, None],
        ),
        (
            "MATCH (n:Person) WHERE NOT (n)--() RETURN n {.name, .age, x: 1}",
            [{"name": "Di", "age": None, "x": 1}],
        ),
        (
            "MATCH (n) WHERE EXISTS { (n)-->(m) WHERE m.age > n.age } RETURN n.name AS x"
            " ORDER BY x",
            ["Bob", "Cy"],
        ),
        (f"{ANN} RETURN [COUNT {{ (a)--() }}, [(a)-[:KNOWS]->(b) | b.name]]", [[3, ["Bob"]]]),
        (
            "MATCH (n)-->() WITH n, count(*) AS k WHERE k > 1 RETURN n.name AS x ORDER BY x SKIP 1",
            ["Bob"],
        ),
        (
            "MATCH (n:Person) WITH n ORDER BY n.name DESC LIMIT 3 RETURN collect(n.name)",
            [["Di", "Cy", "Bob"]],
        ),
        (
            "MATCH (n:Person) WITH n ORDER BY n.name DESC MATCH (n)-->() RETURN DISTINCT n.name",
            ["Cy", "Bob", "Ann"],
        ),
        ("MATCH (:Person)-->(b) RETURN DISTINCT b.age ORDER BY b.age", [30, 30.5, 40, None]),
        (
            "MATCH (n) WHERE (n)<--({_id: 'cy'}) WITH n WHERE 10 / (n.age - 30) = 1 RETURN n.age",
            [40],
        ),
        ("MATCH (c:City) WITH collect(c) AS l MATCH (n) WHERE n IN l RETURN n.name", ["Oslo"]),
        ("MATCH (:Nothing) WITH DISTINCT * RETURN 1", []),
        ("MATCH (n:City) RETURN n.name AS x UNION RETURN 'Oslo' AS x", ["Oslo"]),
        (f"{ANN} UNWIND [a, {{name: 'map'}}] AS x RETURN x.name", ["Ann", "map"]),
        (f"{ANN} WITH a AS b, 1 AS a RETURN [b.age, a]", [[40, 1]]),
    ],
)
def test_a_query_and_its_sql_give_its_rows(people, query, expected):
    assert people.column(query) == expected
    shown = f"SELECT to_jsonb(x) FROM ({people.sql(query)}) AS q (x)"
    assert people.db.column(shown) == expected


def test_nodes_and_relationships_come_as_their_rows(people):
    (row,) = people.run(f"{ANN} MATCH p = (a)-[r:LIVES_IN]->(c) RETURN a, r, p, {{in: [c]}} AS m")
    node = "SELECT to_jsonb(n) FROM g.nodes n WHERE external_id = %s"
    ann, oslo = (people.db.value(node, [name]) for name in ("ann", "oslo"))
    edge = people.db.value("SELECT to_jsonb(e) FROM g.edges e WHERE id = %s", [row["r"]["id"]])
    path = {"nodes": [ann, oslo], "edges": [edge]}
    assert row == {"a": ann, "r": edge, "p": path, "m": {"in": [oslo]}}


def trails(edges, start, longest):
    """Each path that repeats no edge, as its last node and its edges."""
    found = [(start, ())]
    for node, used in found:
        if len(used) < longest:
            found += [(b, (*used, n)) for n, a, b in edges if a == node and n not in used]
    return found[1:]


@pytest.mark.parametrize("arrow", ["-{}->", "<-{}-", "-{}-"])
def test_paths_are_those_that_a_search_by_hand_finds(people, arrow):
    chance = random.Random(1)
    pairs = [[chance.randrange(9), chance.randrange(9)] for _ in range(13)] + [[0, 0]]
    people.run("UNWIND range(0, 8) AS i CREATE (:N {i: i})")
    people.run(
        """UNWIND range(0, size($pairs) - 1) AS n MATCH (a {i: $pairs[n][0]}), (b {i: $pairs[n][1]})
           CREATE (a)-[:E {n: n}]->(b)""",
        pairs=pairs,
    )
    edges = {(n, a, b) for n, (a, b) in enumerate(pairs) if arrow[0] == "-"}
    edges |= {(n, b, a) for n, (a, b) in enumerate(pairs) if arrow[-1] == "-"}
    every = {(a, b, used) for a in range(9) for b, used in trails(edges, a, 4)}

    def found(pattern):
        query = f"MATCH p = {pattern} RETURN [a.i, b.i, [r IN relationships(p) | r.n]]"
        return sorted((a, b, tuple(used)) for a, b, used in people.column(query))

    pattern = f"(a:N){arrow.format('[*1..4]')}(b:N)"
    assert found(pattern) == sorted(every)
    two_parts = f"(a){arrow.format('[:E]')}(){arrow.format('[*0..3]')}(b:N)"
    assert found(two_parts) == sorted(every)

    shortest = []
    for (a, b), paths in itertools.groupby(sorted(every), key=lambda path: path[:2]):
        by_length = sorted(paths, key=lambda path: len(path[2]))
        shortest += [p for p in by_length if a != b and len(p[2]) == len(by_length[0][2])]
    assert found(f"allShortestPaths({pattern})") == sorted(shortest)
    one_each = found(f"shortestPath({pattern})")
    assert set(one_each) <= set(shortest)
    assert [path[:2] for path in one_each] == sorted({path[:2] for path in shortest})


@pytest.mark.parametrize("arrow", ["-[{}]->", "<-[{}]-", "-[{}:E]-"])
def test_a_long_pattern_finds_what_a_variable_length_does(people, arrow):
    people.run("UNWIND range(0, 19) AS i CREATE (:N {i: i})")
    people.run("MATCH (a:N), (b:N {i: (a.i + 1) % 20}) CREATE (a)-[:E {i: a.i}]->(b)")

    def ends(hops):
        steps = (arrow.format("") + "(:N)") * (hops - 1) + arrow.format("r")
        query = f"MATCH (:N {{i: 0}}){steps}(b) RETURN [r.i, b.i]"
        return sorted(people.column(query))

    walk = arrow.format("r").replace("]", "*15]")
    expected = people.column(f"MATCH (:N {{i: 0}}){walk}(b) RETURN [last(r).i, b.i]")
    assert ends(15) == sorted(expected) != []
    assert ends(21) == []  # once around the ring, and no edge twice


def test_a_key_that_names_another_node_is_looked_up_from_that(people):
    plan = people.sql("MATCH (a:N), (b:N {i: a.i + 1}) RETURN 1")
    assert "LATERAL" in plan


def test_a_kept_query_takes_new_parameters(people):
    query = "MATCH (n) WHERE n.age >= $age RETURN n.name ORDER BY n.age LIMIT $k"
    assert people.column(query, age=30, k=1) == ["Bob"]
    assert people.column(query, age=31, k=1) == ["Ann"]
    assert people.column(query, age=30, k=2) == ["Bob", "Cy"]


def test_the_sql_is_a_view_that_joins_on_keys(people):
    query = (
        "MATCH (n:Person)-->(:City {name: $city}) RETURN n._id AS key, id(n) AS id, n.age AS age"
    )
    people.db.execute(f"CREATE VIEW locals AS {people.sql(query, city='Oslo')}")
    join = (
        "SELECT key, age FROM locals JOIN g.nodes n USING (id) WHERE key = n.external_id ORDER BY 1"
    )
    assert people.db.rows(join) == [("ann", 40), ("bob", 30)]
    with raises("0A000", "writes"), people.db.transaction():
        people.sql("CREATE ()")


def test_lookups_use_indexes_even_if_the_graph_was_empty_when_they_were_planned(graph):
    graph.db.execute("ANALYZE g.nodes, g.edges")
    lookups = {
        "MATCH (n:L {key: $k}) RETURN n.key": [7],
        "MATCH (n) WHERE n.pair = [$k, 0] RETURN n.key": [7],
        "MATCH (n) WHERE n.key IN [$k, -1] RETURN n.key": [7],
        "UNWIND [$k] AS k MATCH (n {_id: toString(k)}) RETURN n.key": [7],
        "MATCH ()-[{w: $k}]->(m) RETURN m.key": [8],
        "MATCH (n) WHERE elementId(n) = toString($k) RETURN n.key": [7],
        "MATCH ()-[r]->(m) WHERE elementId(r) IN ['r' + $k, '9', 9] RETURN m.key": [8],
        "UNWIND [$k] AS k MATCH (n:L) WHERE elementId(n) = toString(k) RETURN n.key": [7],
        "MATCH p = shortestPath(({key: $k})-[*]-({key: 1})) RETURN length(p)": [6],
        "MERGE (n:L {key: $k}) SET n.seen = true RETURN n.pair": [[7, 0]],
    }
    with graph.db.transaction(force_rollback=True):
        for query in lookups:
            graph.run(query, k=7)
    graph.db.execute("""
        INSERT INTO g.nodes SELECT i, i, '{L}', jsonb_build_object('key', i, 'pair', ARRAY[i, 0])
        FROM generate_series(1, 5000) i;
        INSERT INTO g.edges SELECT i, i, i + 1, 'NEXT', jsonb_build_object('w', i)
        FROM generate_series(1, 4999) i""")
    for _ in ("without statistics", "with them"):
        for query, expected in lookups.items():
            with graph.using_indexes(query):
                assert graph.column(query, k=7) == expected, query
        graph.db.execute("ANALYZE g.nodes, g.edges")
    with graph.using_indexes():
        assert sorted(graph.column("MATCH (n)--(m) WHERE id(n) = $k RETURN m.key", k=7)) == [6, 8]
        assert graph.column("MATCH (m)-[*2]->({key: $k}) RETURN m.key", k=7) == [5]
        assert graph.column("UNWIND ['7'] AS k MATCH ({_id: k})-->()-->(m) RETURN m.key") == [9]
        assert (
            len(
                graph.column(
                    "MATCH (n)-->(m) WHERE id(n) IN $ids RETURN DISTINCT m.key", ids=[1, 2]
                )
            )
            == 2
        )
        assert (
            graph.db.value(
                """SELECT id FROM g.nodes WHERE properties @> '{"key": 7, "pair": [0]}'"""
            )
            == 7
        )


def test_an_element_id_names_one_node_or_one_relationship(graph):
    graph.run("CREATE (a)-[:T]->(a)")
    both = "MATCH (n)-[r]->() UNWIND [n, r] AS each RETURN elementId(each)"
    assert graph.column(both) == ["1", "r1"]
    assert graph.value("RETURN elementId(null)") is None
    for wanted in ("1", "r1", "01", "r01", "1 ", "+1", "r", "", "9" * 30, 1, None, ["1"]):
        for variable, own in (("n", "1"), ("r", "r1")):
            query = f"MATCH (n)-[r]->() WHERE elementId({variable}) = $id RETURN count(*)"
            assert graph.value(query, id=wanted) == (wanted == own), (variable, wanted)


def test_the_planner_tells_a_common_property_from_a_key(graph):
    graph.run("UNWIND range(1, 2000) AS i CREATE ({key: i, kind: i / 1001})")
    graph.db.execute("ANALYZE g.nodes")

    def estimate(query):
        return graph.db.value(f"EXPLAIN (FORMAT JSON) {graph.sql(query)}")[0]["Plan"]["Plan Rows"]

    assert estimate("MATCH (n {key: 5}) RETURN 1") == 1
    assert 700 < estimate("MATCH (n {kind: 1}) RETURN 1") < 1300
    assert 700 < estimate("MATCH (n {kind: toInteger(rand())}) RETURN 1") < 1300
