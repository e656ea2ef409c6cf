"""A graph as a schema: its functions, its tables, and what it survives."""

import subprocess

from scripts.sandbox import Cluster, account
from tests.integration.graphs.graph import PEOPLE, Graph
from tests.integration.harness import raises


def test_a_graph_is_its_makers_schema(db):
    name = 'My "odd" {} graph%'
    db.execute(f"CREATE ROLE graph_maker; GRANT CREATE ON DATABASE {db.info.dbname} TO graph_maker")
    db.execute("SET ROLE graph_maker")
    db.execute("SELECT ruvector_graph_create(%s, 'it''s mine')", [name])
    shown = "SELECT name, description, owner::text, linked_table FROM ruvector.graphs"
    assert db.rows(shown) == [(name, "it's mine", "graph_maker", None)]
    query = "MERGE p = (a)-[:R]->(b) WITH a, b MATCH q = shortestPath((a)-->(b)) RETURN q"
    assert len(db.value("SELECT ruvector_cypher(%s, %s)", [name, query])["q"]["nodes"]) == 2

    sql = db.value("SELECT ruvector_cypher_sql(%s, 'MATCH (n) RETURN n')", [name])
    db.execute(f"CREATE TEMP VIEW mine AS {sql}")
    for call, sqlstate in {
        "ruvector_graph_create(%s)": "42P06",
        "ruvector_graph_create(repeat(%s, 9))": "42602",
        "ruvector_graph_delete(%s)": "2BP01",
        "ruvector_graph_delete(left('public', length(%s)))": "42704",
        "ruvector_cypher(%s || 'x', 'RETURN 1')": "42704",
        "ruvector_cypher(%s, NULL)": "22004",
        "ruvector_cypher(%s, 'RETURN 1', '[]')": "22023",
    }.items():
        with raises(sqlstate):
            db.execute(f"SELECT {call}", [name])
    db.execute("SELECT ruvector_graph_delete(%s, cascade => true)", [name])
    assert db.rows(shown) == []
    db.execute("RESET ROLE; DROP OWNED BY graph_maker; DROP ROLE graph_maker")


def test_the_helpers_and_plain_sql_reach_the_same_graph(people):
    db = people.db
    node = db.value("""SELECT ruvector_node_add('g', 'ed', 'Person', '{"age": 2.0}')""")
    edge = db.value("""SELECT ruvector_edge_add('g', 'ed', 'ann', 'KNOWS', '{"since": 1}')""")
    query = "MATCH (n:Person {age: 2})-[r {since: 1}]->(m) RETURN [id(n), id(r), m.name]"
    assert people.value(query) == [node, edge, "Ann"]
    with db.cursor().copy("COPY g.nodes (external_id, properties) FROM STDIN") as copy:
        copy.write_row(("flo", '{"gone": null, "n": 3}'))
    assert people.value("MATCH (n {_id: 'flo'}) RETURN [keys(n), n.gone IS NULL, n.n / 2]") == [
        ["n"],
        True,
        1,
    ]

    neighbors = """SELECT external_id, edge_type, direction
                   FROM ruvector_neighbors('g', 'ann', %s, %s) ORDER BY 1"""
    assert [row[0] for row in db.rows(neighbors, [None, "both"])] == ["bob", "cy", "ed", "oslo"]
    assert db.rows(neighbors, [["KNOWS"], "OUT"]) == [("bob", "KNOWS", "out")]
    assert db.rows(neighbors, [None, "in"]) == [("cy", "KNOWS", "in"), ("ed", "KNOWS", "in")]
    for statement, sqlstate in {
        "SELECT ruvector_neighbors('g', 'ann', NULL, 'up')": "22023",
        "SELECT ruvector_edge_add('g', 'ann', 'nobody', 'KNOWS')": "23503",
        "SELECT ruvector_node_add('g', 'ann')": "23505",
        "SELECT ruvector_node_add('g', 'x', NULL, '[]')": "23514",
        "INSERT INTO g.nodes (labels) VALUES ('{NULL}')": "23514",
        "DELETE FROM g.nodes WHERE external_id = 'ann'": "23503",
    }.items():
        with raises(sqlstate), db.transaction():
            db.execute(statement)


def test_the_entries_of_the_property_index_never_change(people):
    """They are stored, so another hash would make old indexes miss rows."""
    db = people.db
    db.execute("""
        CREATE EXTENSION pageinspect;
        CREATE TABLE t AS SELECT '{"a": "x", "b": 1.50, "c": [true, {"d": null}]}'::jsonb AS p;
        CREATE INDEX entries ON t USING gin (p ruvector.property_ops)""")
    page = bytes(db.value("SELECT get_raw_page('entries', 1)"))
    offsets = [int.from_bytes(page[at : at + 2], "little") & 0x7FFF for at in (24, 28, 32)]
    assert [page[at + 8 : at + 12].hex() for at in offsets] == ["ebb934c0", "2e42fdd8", "976686de"]


def test_a_graph_survives_a_standby_a_dump_and_pg_upgrade(cluster, adopt, installation):
    db = cluster.connect()
    graph = Graph.create(db)
    graph.run(PEOPLE)
    db.execute("""CREATE TABLE items (id int PRIMARY KEY, v vector(1));
                  INSERT INTO items VALUES (1, '[2]');
                  SELECT ruvector_graph_link('g', 'items', 'id', 'v');
                  SELECT ruvector_node_add('g', '1')""")
    query = """MATCH p = shortestPath(({name: 'Cy'})-[*]->(:City)), (d {_id: '1'})
               RETURN [p, d._vector] AS answer"""
    db.execute(f"CREATE VIEW answers AS {graph.sql(query)}")
    expected = graph.value(query)

    def check(session, writes=True):
        copy = Graph(session)
        assert copy.value(query) == session.value("TABLE answers") == expected
        assert session.value("SELECT linked_table::text FROM ruvector.graphs") == "items"
        if writes:
            assert copy.value("MERGE (n {name: 'Di'}) MERGE (m:New) RETURN id(m) - id(n)") > 0
        else:
            copy.refuses("MERGE (:New)", "25006")

    standby = adopt(cluster.backup(standby=True)).start()
    standby.catch_up(cluster)
    check(standby.connect(), writes=False)

    dump = cluster.folder / "dump"
    cluster.run("pg_dump", "--format=custom", f"--file={dump}")
    db.execute("CREATE DATABASE restored TEMPLATE template0")
    cluster.run("pg_restore", "--exit-on-error", dump, dbname="restored")
    check(cluster.connect("restored"))
    db.execute("DROP DATABASE restored WITH (FORCE)")

    cluster.stop()
    new = adopt(Cluster.create(installation, {"fsync": "off"}))
    options = ["--no-sync", "--username=postgres", f"--old-bindir={installation.bindir}"]
    folders = [f"--old-datadir={cluster.data}", f"--new-datadir={new.data}"]
    subprocess.run(
        [*account.launcher(), installation.bindir / "pg_upgrade", *options, *folders],
        cwd=new.folder,
        env=installation.server_environment,
        check=True,
    )
    check(new.start().connect())
