"""`_vector`, and the searches that the linked table's index serves."""

import numpy as np
import pytest

from tests.integration.harness import raises, random_vectors, register, served_by_engine

VECTORS = random_vectors(3000, 8)
QUERY = random_vectors(1, 8, seed=1)[0]
COSINES = VECTORS @ QUERY / np.linalg.norm(VECTORS, axis=1) / np.linalg.norm(QUERY)
NEAREST = np.argsort(-COSINES).tolist()
KEYS = {"int": "i", "text": "'doc ' || i", "uuid": "md5(i::text)::uuid"}


def link(graph, key="int", kind="vector"):
    """A node for each row, whose edge leads to the next, and one node with no row."""
    db = graph.db
    db.execute("CREATE TEMP TABLE given (i int, v vector)")
    with db.cursor().copy("COPY given FROM STDIN") as copy:
        for row in enumerate(VECTORS):
            copy.write_row(row)
    db.execute(f"""
        CREATE TABLE items (id {key} PRIMARY KEY, embedding {kind}(8));
        INSERT INTO items SELECT {KEYS[key]}, v FROM given;
        CREATE INDEX items_index ON items USING hnsw (embedding {kind}_cosine_ops);
        INSERT INTO g.nodes SELECT i, ({KEYS[key]})::text, ARRAY['Doc', 'L' || i % 3],
                                   jsonb_build_object('i', i)
        FROM given UNION ALL SELECT -1, 'no row', '{{Doc}}', '{{"i": -1}}';
        INSERT INTO g.edges (source_id, target_id, type) SELECT i - 1, i, 'NEXT' FROM given;
        SELECT ruvector_graph_link('g', 'items', 'id', 'embedding');
        ANALYZE items, g.nodes, g.edges;
        SET hnsw.ef_search = 400""")


def search(graph, query):
    plan = graph.db.plan(graph.sql(query, q=QUERY.tolist(), k=5))
    assert "Index Scan using items_index" in plan, plan
    with served_by_engine(graph.db):
        return graph.column(query, q=QUERY.tolist(), k=5)


@pytest.mark.parametrize(
    ("key", "kind"), [("int", "vector"), ("text", "halfvec"), ("uuid", "vector")]
)
def test_the_nearest_nodes_come_from_the_index(graph, key, kind):
    link(graph, key, kind)
    query = (
        "MATCH (d:Doc) WITH d ORDER BY d._vector <=> $q LIMIT $k MATCH (d)-[:NEXT]->(e) RETURN e.i"
    )
    assert search(graph, query) == [i + 1 for i in NEAREST[:5]]
    assert graph.value("MATCH (d {i: 3}) RETURN d._vector") == pytest.approx(VECTORS[3], abs=0.01)


def test_each_way_to_ask_for_the_nearest(graph):
    link(graph)
    similarity = "vector.similarity.cosine(d._vector, $q)"
    scored = "MATCH (d) WITH d, 1 - ($q <=> d._vector) AS s"
    first_five = "RETURN d.i ORDER BY d._vector <=> $q LIMIT 5"
    for query, expected in {
        f"MATCH (d) RETURN d.i ORDER BY {similarity} DESC LIMIT 5": NEAREST[:5],
        f"{scored} RETURN d.i ORDER BY s DESC SKIP 2 LIMIT 3": NEAREST[2:5],
        f"MATCH (d:Doc) WHERE d.i > 500 {first_five}": [i for i in NEAREST if i > 500][:5],
        f"{scored}, d.i AS i RETURN i ORDER BY s DESC LIMIT 5": NEAREST[:5],
        f"{scored} ORDER BY s DESC RETURN d.i LIMIT 5": NEAREST[:5],
        f"MATCH (d:L1) {first_five}": [i for i in NEAREST if i % 3 == 1][:5],
        "MATCH (a {_id: '7'}), (d) RETURN d.i ORDER BY d._vector <=> a._vector LIMIT 1": [7],
    }.items():
        assert search(graph, query) == expected, query
    scores = search(graph, f"MATCH (d) RETURN {similarity} AS s ORDER BY s DESC LIMIT 5")
    assert scores == pytest.approx((1 + COSINES[NEAREST[:5]]) / 2, abs=1e-6)

    # Nodes with no vector come last, and a bound leaves them out.
    few = "MATCH (d) WHERE d.i IN [-1, 1, 2] {} RETURN d.i ORDER BY {} LIMIT 5"
    both = [i for i in NEAREST if i in (1, 2)]
    for order in ("d._vector <=> $q", f"{similarity} DESC"):
        assert graph.column(few.format("", order), q=QUERY.tolist()) == [*both, -1]
        bound = "AND d._vector <=> $q < $most"
        assert graph.column(few.format(bound, order), q=QUERY.tolist(), most=3) == both
    late = (
        f"MATCH (d) WITH DISTINCT d.i + 0 AS i, {similarity} AS s RETURN i ORDER BY s DESC LIMIT 2"
    )
    assert graph.column(late, q=QUERY.tolist()) == NEAREST[:2]
    graph.refuses("MATCH (d) RETURN d._vector <=> [1, 2]", "22000", "dimensions")


def test_a_link_follows_the_key_and_the_names(graph):
    db = graph.db
    db.execute("""CREATE TABLE docs (id bigint PRIMARY KEY, v vector(1), other vector(1),
                                     note text);
                  INSERT INTO docs VALUES (1, '[1]', '[5]'), (2, '[2]', '[6]')""")
    graph.run("UNWIND ['1', '2', '02', '99999999999999999999'] AS id CREATE ({_id: id})")
    vectors = "MATCH (n) RETURN n._vector ORDER BY id(n)"
    db.execute("SELECT ruvector_graph_link('g', 'docs', 'id', 'v')")
    assert graph.column(vectors) == [[1.0], [2.0], None, None]
    db.execute("UPDATE docs SET id = 3 WHERE id = 1; UPDATE docs SET id = 1 WHERE id = 2")
    db.execute("VACUUM FULL docs")
    db.execute("ALTER TABLE docs RENAME v TO w; ALTER TABLE docs RENAME TO papers")
    assert graph.column(vectors) == [[2.0], None, None, None]
    shown = "SELECT linked_table::text, key_column, vector_column FROM ruvector.graphs"
    assert db.rows(shown) == [("papers", "id", "w")]

    for columns, sqlstate in (
        ("'note', 'w'", "55000"),
        ("'id', 'note'", "42804"),
        ("'x', 'w'", "42703"),
    ):
        with raises(sqlstate):
            db.execute(f"SELECT ruvector_graph_link('g', 'papers', {columns})")
    db.execute("SELECT ruvector_graph_link('g', 'papers', 'id', 'other')")
    assert graph.column(vectors)[0] == [6.0]
    assert graph.value("MATCH (n {_id: '1'}) RETURN n['_vector']") == [6.0]
    graph.refuses("MATCH (n {_id: '1'}) DELETE n RETURN n._vector", "P0002", "deleted")


def test_a_view_follows_a_new_link_of_the_same_types(graph):
    db = graph.db
    db.execute("""CREATE TABLE docs (id int PRIMARY KEY, old vector(1), new vector(1),
                                     half halfvec(1));
                  INSERT INTO docs VALUES (1, '[1]', '[2]', '[3]');
                  SELECT ruvector_graph_link('g', 'docs', 'id', 'old')""")
    graph.run("CREATE ({_id: '1'})")
    db.execute(f"CREATE VIEW embedded AS {graph.sql('MATCH (n) RETURN n._vector')}")
    db.execute("SELECT ruvector_graph_link('g', 'docs', 'id', 'new')")
    with raises("42P16", "cannot change data type"):
        db.execute("SELECT ruvector_graph_link('g', 'docs', 'id', 'half')")
    assert db.column("TABLE embedded") == [[2.0]]
    assert db.value("SELECT vector_column FROM ruvector.graphs") == "new"
    db.execute("DROP VIEW embedded; SELECT ruvector_graph_link('g', 'docs', 'id', 'half')")
    assert graph.value("MATCH (n) RETURN n._vector") == [3.0]


def test_writes_of_edges_pass_the_linked_tables_gate(graph):
    db = graph.db
    db.execute("""CREATE TABLE items (id int PRIMARY KEY, embedding vector(2));
                  CREATE INDEX ON items USING hnsw (embedding vector_l2_ops);
                  SELECT ruvector_graph_link('g', 'items', 'id', 'embedding')""")
    register(db)
    db.execute("SELECT ruvector_integrity_override('items', 'critical', 'a test')")
    graph.run("CREATE ()-[:THROTTLED]->()")
    policy = '{"critical_actions": {"bulk_insert": "reject"}}'
    db.execute("SELECT ruvector_integrity_policy_set('items', 'strict', %s)", [policy])
    graph.run("CREATE ()")
    graph.refuses("CREATE ()-[:REFUSED]->()", "55000")
    with raises("55000"):
        db.execute("DELETE FROM g.edges")
    assert graph.column("MATCH ()-[r]->() RETURN type(r)") == ["THROTTLED"]
