"""Each query in Cypher, in the best SQL that we could write for the same tables, and for Kuzu."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Query:
    name: str
    cypher: str  # its column is called `answer`
    sql: str
    kuzu: str | None = None


_NAMES = "SELECT DISTINCT properties ->> 'name' FROM wordnet.nodes WHERE id = ANY (ARRAY({}))"
_START = "(SELECT id FROM wordnet.nodes WHERE external_id = %(a)s)"

TRAVERSALS = [
    Query(
        "one hop",
        "MATCH (:Synset {_id: $a})-->(b) RETURN DISTINCT b.name AS answer",
        _NAMES.format(f"SELECT target_id FROM wordnet.edges WHERE source_id = {_START}"),
        "MATCH (:Synset {id: $a})-[:Pointer]->(b) RETURN DISTINCT b.name",
    ),
    Query(
        "one hop, from a property",
        "MATCH (:Synset {synset: $a})-->(b) RETURN DISTINCT b.name AS answer",
        _NAMES.format(f"SELECT target_id FROM wordnet.edges WHERE source_id = {_START}"),
        "MATCH (:Synset {id: $a})-[:Pointer]->(b) RETURN DISTINCT b.name",
    ),
    Query(
        "two hops",
        "MATCH (:Synset {_id: $a})-->()-->(c) RETURN DISTINCT c.name AS answer",
        _NAMES.format(f"""
            SELECT s.target_id FROM wordnet.edges r
            JOIN wordnet.edges s ON s.source_id = r.target_id
            WHERE r.source_id = {_START} AND r.id <> s.id"""),
        "MATCH (:Synset {id: $a})-[:Pointer* TRAIL 2..2]->(c) RETURN DISTINCT c.name",
    ),
    Query(
        "three hops",
        "MATCH (:Synset {_id: $a})-->()-->()-->(d) RETURN DISTINCT d.name AS answer",
        _NAMES.format(f"""
            SELECT t.target_id FROM wordnet.edges r
            JOIN wordnet.edges s ON s.source_id = r.target_id
            JOIN wordnet.edges t ON t.source_id = s.target_id
            WHERE r.source_id = {_START} AND r.id <> s.id AND r.id <> t.id AND s.id <> t.id"""),
        "MATCH (:Synset {id: $a})-[:Pointer* TRAIL 3..3]->(d) RETURN DISTINCT d.name",
    ),
    Query(
        "ancestors",
        "MATCH (:Synset {_id: $a})-[:HYPERNYM*]->(b) RETURN DISTINCT b.name AS answer",
        _NAMES.format(f"""
            WITH RECURSIVE up (id) AS (
              SELECT target_id FROM wordnet.edges WHERE source_id = {_START} AND type = 'HYPERNYM'
              UNION SELECT target_id FROM up
              JOIN wordnet.edges ON source_id = up.id AND type = 'HYPERNYM') TABLE up"""),
        "MATCH (:Synset {id: $a})-[:Hypernym*1..30]->(b) RETURN DISTINCT b.name",
    ),
    Query(
        "shortest path",
        """MATCH p = shortestPath((:Synset {_id: $a})-[*]->(:Synset {_id: $b}))
           RETURN length(p) AS answer""",
        "SELECT steps::text FROM shortest_length(%(a)s, %(b)s) AS steps",
        """MATCH (a:Synset {id: $a}), (b:Synset {id: $b}) WITH a, b
           MATCH (a)-[p:Pointer* SHORTEST 1..30]->(b) RETURN CAST(length(p) AS STRING)""",
    ),
]

# A search from both ends, which no single recursive query can do. It finds the length alone.
SHORTEST_LENGTH = """
    CREATE FUNCTION shortest_length(source text, target text) RETURNS SETOF int
    LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
    DECLARE
      ahead bigint[] := ARRAY(SELECT id FROM wordnet.nodes WHERE external_id = source);
      behind bigint[] := ARRAY(SELECT id FROM wordnet.nodes WHERE external_id = target);
      seen_ahead bigint[] := ahead;
      seen_behind bigint[] := behind;
    BEGIN
      FOR steps IN 1..100 LOOP
        IF cardinality(ahead) <= cardinality(behind) THEN
          ahead := ARRAY(SELECT target_id FROM wordnet.edges WHERE source_id = ANY (ahead)
                         EXCEPT SELECT unnest(seen_ahead));
          seen_ahead := seen_ahead || ahead;
        ELSE
          behind := ARRAY(SELECT source_id FROM wordnet.edges WHERE target_id = ANY (behind)
                          EXCEPT SELECT unnest(seen_behind));
          seen_behind := seen_behind || behind;
        END IF;
        EXIT WHEN ahead = '{}' OR behind = '{}';
        IF EXISTS (SELECT unnest(ahead) INTERSECT SELECT unnest(behind)) THEN
          RETURN NEXT steps;
          RETURN;
        END IF;
      END LOOP;
    END $$"""

NEAREST = Query(
    "the ten nearest, and one hop from them",
    """MATCH (a:Synset) WITH a ORDER BY a._vector <=> $q LIMIT 10
       MATCH (a)-->(b) RETURN DISTINCT b.name AS answer""",
    _NAMES.format("""
        SELECT target_id
        FROM (SELECT synset FROM glosses ORDER BY embedding <=> %(q)s::vector LIMIT 10) g
        JOIN wordnet.nodes a ON a.external_id = g.synset JOIN wordnet.edges ON source_id = a.id"""),
)

_ROWS = "FROM jsonb_array_elements(%(params)s::jsonb -> 'rows') AS r"
_UPDATE = "DO UPDATE SET properties = nodes.properties || excluded.properties"

# The SQL has a graph of its own, with the unique index that its ON CONFLICT needs.
UNIQUE_KEY = "CREATE UNIQUE INDEX ON by_hand.nodes ((properties -> 'key')) WHERE properties ? 'key'"
MERGES = [
    Query(
        "MERGE on a property",
        "UNWIND $rows AS r MERGE (n:Synset {key: r.key}) SET n += r.props",
        f"""INSERT INTO by_hand.nodes (labels, properties)
            SELECT '{{Synset}}', jsonb_build_object('key', r -> 'key') || (r -> 'props') {_ROWS}
            ON CONFLICT ((properties -> 'key')) WHERE properties ? 'key' {_UPDATE}""",
    ),
    Query(
        "MERGE on _id",
        "UNWIND $rows AS r MERGE (n:Synset {_id: r.key}) SET n += r.props",
        f"""INSERT INTO by_hand.nodes (external_id, labels, properties)
            SELECT r ->> 'key', '{{Synset}}', r -> 'props' {_ROWS}
            ON CONFLICT (external_id) {_UPDATE}""",
    ),
]
