"""Text stays text, rights are the caller's, and no query runs away."""

import pytest

from tests.integration.harness import raises

ODD = ["a'b", 'a"b', "a\\", "\\'", "a`b", "{}", "$1", "%s", "a,b}", "x;--", "NULL", "é\n😀"]


@pytest.mark.parametrize("conforming", ["on", "off"])
def test_names_and_values_stay_data(people, conforming):
    people.db.execute(f"SET LOCAL standard_conforming_strings = {conforming}")
    for text in ODD:
        name = "`" + text.replace("`", "``") + "`"
        string = "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"
        pattern = f"({name}:{name} {{{name}: {string}, _id: $p}})-[r:{name} {{{name}: $p}}]->()"
        people.run(f"MERGE {pattern} SET r.{name} = {string}", p=text)
        query = (
            f"MATCH {pattern} RETURN [labels({name}), type(r), keys(r), {name}.{name}] AS {name}"
        )
        expected = [{text: [[text], text, [text], text]}]
        assert people.run(query, p=text) == expected
        assert (
            people.db.column(f"SELECT to_jsonb(q) FROM ({people.sql(query, p=text)}) q") == expected
        )


@pytest.mark.parametrize(
    ("query", "text"),
    [
        ("RETURN " + " " * 2**20 + "1", "1048576 bytes"),
        ("RETURN " + "(" * 100_000, "levels of nesting"),
        ("RETURN " + "NOT " * 100_000 + "true", "levels of nesting"),
        ("RETURN 1" + " + 1" * 100_000, "levels of nesting"),
        ("MATCH ()" + "--()" * 10_000 + " RETURN 1", "32 relationships"),
        ("MATCH ()" + "--()" * 33 + " RETURN 1", "32 relationships"),
        ("MATCH (a)--() WITH a " * 33 + "RETURN 1", "32 relationships"),
        ("WITH 1 AS x " + "WITH x + x AS x " * 10_000 + "RETURN x", "500 tables"),
        ("RETURN " + "(0 < " * 60 + "1" + " < 2)" * 60, "bytes"),
        (
            f"WITH {', '.join(f'1 AS x{i}' for i in range(900))} {'WITH * ' * 100_000} RETURN 1",
            "complex",
        ),
        ("RETURN range(1, 9223372036854775807)", "elements"),
        ("RETURN reduce(a = [], x IN range(1, 300) | [a]) = []", "levels of nesting"),
    ],
    ids=range(12),
)
def test_a_query_past_a_limit_is_refused(people, query, text):
    people.refuses(query, "54000", text)


def test_a_large_query_within_the_limits_runs(people):
    assert people.value("WITH 1 AS x " + "WITH x + x AS x " * 60 + "RETURN x") == 2**60
    assert people.value("RETURN " + "[" * 150 + "]" * 150 + " IS NULL") is False
    assert people.value("WITH 7 AS x RETURN " + " OR ".join(f"x = {i}" for i in range(2000)))
    people.run(" ".join(f"CREATE (n{i}:Many)-[:R]->(:Many)" for i in range(700)))
    assert people.value("MATCH (n:Many) RETURN count(n)") == 1400


@pytest.mark.parametrize(
    "query",
    [
        "MATCH (:K {i: 0})-[*]-(b) RETURN count(b)",
        "MATCH (:K {i: 0})" + "--(:K)" * 32 + " RETURN count(*)",
        "MATCH p = allShortestPaths((:K {i: 0})-[*]->(:K {i: 40})) RETURN count(p)",
        "UNWIND range(1, 9223372036854775807) AS i RETURN count(i)",
    ],
)
def test_a_runaway_query_can_be_cancelled(people, query):
    people.run("UNWIND range(0, 40) AS i CREATE (:K {i: i})")
    people.run("MATCH (a:K), (b:K {i: a.i + 1}) CREATE (a)-[:R]->(b), (a)-[:R]->(b)")
    with people.db.settings({"statement_timeout": "100ms"}):
        people.refuses(query, "57014")


def test_a_role_has_its_own_rights(people):
    db = people.db
    db.execute("CREATE ROLE graph_user")

    def after(grant):
        db.execute(f"RESET ROLE; GRANT {grant} TO graph_user; SET LOCAL ROLE graph_user")

    read, merge = "MATCH (n:City) RETURN n.name", "MERGE (:A {k: 1})-[:R]->(:B)"
    assert people.column(read) == ["Oslo"]  # so that it is planned already
    after("USAGE ON SCHEMA public")
    people.refuses(read, "42501", "schema g")
    after("USAGE ON SCHEMA g")
    people.refuses(read, "42501", "nodes")
    after("SELECT ON g.nodes, g.edges")
    assert people.column(read) == ["Oslo"]
    people.refuses(merge, "42501")
    after("INSERT ON g.nodes, g.edges")
    people.run(merge)
    people.refuses("MATCH (n:A) SET n.k = 2", "42501")
    people.refuses("MATCH (n:A) DETACH DELETE n", "42501")
    after("DELETE ON g.nodes, g.edges")
    people.run("MATCH (n:A) DETACH DELETE n")
    with raises("42501"), db.transaction():
        db.execute("SELECT ruvector_graph_delete('g')")
    db.execute("SET TRANSACTION READ ONLY")
    people.refuses(merge, "25006")


def test_no_path_leads_through_a_hidden_node(people):
    db = people.db
    queries = {
        "MATCH ({_id: 'ann'})-[:KNOWS]->()-[:KNOWS]->(c) RETURN c.name": ["Cy"],
        "MATCH ({_id: 'ann'})-[:KNOWS*2]->(c) RETURN c.name": ["Cy"],
        "MATCH p = shortestPath(({_id: 'ann'})-[*]->({_id: 'cy'})) RETURN length(p)": [2],
        "MATCH ()-[r {since: 2010}]->() RETURN type(r)": ["KNOWS"],
    }
    shown = {query: people.sql(query) for query in queries}
    assert {query: people.column(query) for query in queries} == queries
    db.execute("""
        CREATE ROLE graph_user; GRANT USAGE ON SCHEMA g TO graph_user;
        GRANT ALL ON g.nodes, g.edges TO graph_user;
        INSERT INTO g.nodes (properties) SELECT jsonb_build_object('k', i)
        FROM generate_series(1, 3000) i;
        ALTER TABLE g.nodes ENABLE ROW LEVEL SECURITY;
        CREATE POLICY not_bob ON g.nodes USING (external_id IS DISTINCT FROM 'bob');
        SET LOCAL ROLE graph_user""")
    for query in queries:
        assert people.column(query) == db.column(shown[query]) == []
    assert "bob" not in db.column("SELECT external_id FROM ruvector_neighbors('g', 'ann')")
    people.refuses("MATCH (n {_id: 'di'}) SET n._id = 'bob'", "42501")
    with people.using_indexes():
        assert people.column("UNWIND [{k: 5}] AS r MATCH (n {k: r.k}) RETURN n.k") == [5]
        assert people.column("MATCH (n) WHERE n.k IN $ks RETURN n.k", ks=[6]) == [6]
        assert people.column("UNWIND [7] AS k MERGE (n {k: k}) RETURN n.k") == [7]


def test_a_node_that_a_policy_keeps_also_keeps_its_edges(people):
    people.db.execute("""
        CREATE ROLE graph_user; GRANT USAGE ON SCHEMA g TO graph_user;
        GRANT ALL ON g.nodes, g.edges TO graph_user;
        ALTER TABLE g.nodes ENABLE ROW LEVEL SECURITY;
        CREATE POLICY only_read ON g.nodes FOR SELECT USING (true); SET LOCAL ROLE graph_user""")
    people.refuses("MATCH (n:City) DETACH DELETE n", "23503", "policy")


def test_a_merge_matches_a_node_that_a_policy_keeps_it_from_changing(people):
    people.db.execute("""
        CREATE ROLE graph_user; GRANT USAGE ON SCHEMA g TO graph_user;
        GRANT ALL ON g.nodes, g.edges TO graph_user;
        ALTER TABLE g.nodes ENABLE ROW LEVEL SECURITY;
        CREATE POLICY reads ON g.nodes FOR SELECT USING (NOT properties ? 'secret');
        CREATE POLICY adds ON g.nodes FOR INSERT WITH CHECK (true); SET LOCAL ROLE graph_user""")
    people.run("MERGE (n:City {name: 'Oslo'}) SET n.seen = true")
    assert people.column("MATCH (n:City) RETURN properties(n)") == [{"name": "Oslo"}]
    people.refuses("CREATE (n {secret: 1}) RETURN n", "P0002", "policy")


def test_a_parameter_cannot_pose_as_a_node(people):
    people.refuses("UNWIND $rows AS r DETACH DELETE r", "22023", "$node", rows=[{"$node": 1}])


def test_a_trigger_can_run_the_query_that_fired_it(graph):
    query = "CREATE ({depth: $depth})"
    graph.db.execute(f"""
        CREATE FUNCTION deeper() RETURNS trigger LANGUAGE plpgsql AS $f$ BEGIN
          PERFORM ruvector_cypher('g', '{query}', jsonb_build_object('depth', pg_trigger_depth()));
          PERFORM ruvector_cypher('g', 'RETURN ' || i) FROM generate_series(1, 110) i;
          RETURN NULL;
        END $f$;
        CREATE TRIGGER deeper AFTER INSERT ON g.nodes FOR EACH ROW WHEN (pg_trigger_depth() < 2)
          EXECUTE FUNCTION deeper()""")
    graph.run(query, depth=0)
    assert graph.column("MATCH (n) RETURN n.depth ORDER BY n.depth") == [0, 1, 2]
