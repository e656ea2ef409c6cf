"""The order in which patterns are joined: it changes no answer, and spares most of the work."""


def most_rows(graph, query):
    """How many rows the busiest step of the query's plan handles."""

    def within(plan):
        kinds = ("Actual Rows", "Rows Removed by Filter", "Rows Removed by Join Filter")
        own = sum(plan.get(kind, 0) for kind in kinds) * plan["Actual Loops"]
        return max([own, *map(within, plan.get("Plans", []))])

    (explained,) = graph.db.value(f"EXPLAIN (ANALYZE, FORMAT JSON) {graph.sql(query)}")
    return within(explained["Plan"])


def test_a_node_is_looked_up_by_a_key_that_another_gives_even_if_its_label_is_new(graph):
    graph.db.execute("ALTER TABLE g.nodes SET (autovacuum_enabled = off)")
    graph.run("UNWIND range(1, 2000) AS i CREATE (:Old)")
    graph.run("CREATE (:Rare), (:Rare)")  # a label that was not sampled is taken to be rarer still
    graph.db.execute("ANALYZE g.nodes")
    graph.run("UNWIND range(1, 500) AS i CREATE (:New {i: i})")
    for match in (
        "MATCH (a:New), (b:New) WHERE b.i = a.i + 1",
        "MATCH (b:New), (a:New) WHERE a.i + 1 = b.i",
        "MATCH (b:New {i: a.i + 1}), (a:New)",
    ):
        query = f"{match} RETURN count(*)"
        assert graph.value(query) == 499, match
        assert most_rows(graph, query) <= 2502, match


def test_a_search_starts_where_few_nodes_match(graph):
    graph.db.execute("""
        INSERT INTO g.nodes
        SELECT i, i, ARRAY[CASE WHEN i > 10000 THEN 'Doc' ELSE 'Entity' END],
               jsonb_build_object('name', i % 10000, 'team', i % 2, 'aliases', ARRAY[i])
        FROM generate_series(1, 10010) i;
        INSERT INTO g.edges SELECT i, i, i + 1, 'NEXT' FROM generate_series(1, 9999) i;
        ANALYZE g.nodes, g.edges""")
    rows = "UNWIND range(1, 10) AS i WITH i, i % 2 AS team"
    counts = {
        "MATCH (a:Entity)-[*1..2]->(b), (x:Doc) WHERE id(b) = id(x) - 10000": 17,
        "MATCH (a:Entity)-[*1..2]->(b), (x:Doc) WHERE b.name = x.name": 17,
        "MATCH (x:Doc), (a:Entity)-[*1..2]->(b) WHERE b.name = x.name": 17,
        "MATCH (a:Entity)-[*1..2]->(:Entity {name: 9}) WHERE 7 IN a.aliases": 1,
        f"{rows} MATCH (n:Entity {{team: team, name: 7}})": 5,
        f"{rows} MATCH (n:Entity {{_id: '7'}}) WHERE n.team = team": 5,
        f"{rows} MATCH (n:Entity {{team: team}}) WHERE elementId(n) = toString(i)": 10,
        f"{rows} MATCH (n:Entity {{team: team}}) WHERE n.name IN [i, i + 1, i + 2]": 20,
    }
    for match, count in counts.items():
        query = f"{match} RETURN count(*)"
        assert graph.value(query) == count, match
        assert most_rows(graph, query) <= 100, match


def test_the_properties_of_a_walk_can_name_other_parts_of_its_match(people):
    people.run("CREATE (:A {k: 1})-[:T {w: 1}]->(:C {_id: 'c', k: 1}), (:B {k: 1})-[:U {w: 1}]->()")
    for match in (
        "(b:B), (a:A)-[*1..2 {w: b.k}]->() WHERE b.k = a.k + 0",
        "(b:B), (a:A)-[*1..2 {w: COUNT {(b)-->()}}]->() WHERE b.k = a.k + 0",
        "(:A {k: 1})-[*1..2 {w: size([(b)-->(z) | 1])}]->(), (b:B)",
        "(a:A)-[*1..2 {w: a.k}]->({_id: 'c'})",
        "(:A {k: 1})-[*1..2 {w: c.k}]->(c)",
        "(:A)-[r]->()-[*0..2 {w: r.w}]->({_id: 'c'})",
        "shortestPath((:A {k: 1})-[* {w: COUNT {(b)-->()}}]->(:C)), shortestPath((b:B)-[*]->())",
    ):
        assert people.value(f"MATCH {match} RETURN count(*)") == 1, match
    both_ends = "MATCH (a:A)-[*1..2 {w: a.k * COUNT {(c)<--()}}]->(c) RETURN count(*)"
    people.refuses(both_ends, "0A000", 'cannot depend on "c"')
