"""ruvector_hybrid_search, against a fusion in Python of what two sorts give."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.integration.harness import (
    raises,
    random_vectors,
    reconfigure,
    register,
    served_by_engine,
    wait_until,
    worker_stats,
)
from tests.integration.hybrid.corpus import ROWS, WORDS, create_docs, hybrid, stats
from tests.integration.test_ipc import assert_nothing_held, frozen_engine, wait_for_stat

TEXT = f"{WORDS[3]} {WORDS[17]}"
VECTOR = random_vectors(1, 6, seed=1)[0]
SCANS = """SELECT amname, sum(pg_stat_get_xact_numscans(c.oid)) FROM pg_class c
           JOIN pg_am a ON a.oid = relam WHERE amname IN ('hnsw', 'rubm25') GROUP BY 1 ORDER BY 1"""


def branches(db, where="true", count=100, score="1 / (1 + (embedding <-> %s))"):
    """For each branch, the score of each of its rows by id, best first."""
    best = f"""SELECT id, score FROM (SELECT tableoid AS t, ctid AS c, id, {{}} AS score
               FROM docs WHERE {where} OFFSET 0) AS scored WHERE {{}}
               ORDER BY score DESC, t, c LIMIT {count}"""
    return (
        dict(db.rows(best.format(score, "score <> 'NaN'"), [VECTOR])),
        dict(db.rows(best.format("-(body <&> %s)", "score > 0"), [TEXT])),
    )


def rrf(both, k=60):
    return [{row: 1 / (k + rank) for rank, row in enumerate(scores, 1)} for scores in both]


def linear(both, alpha=0.5):
    def scaled(scores, share):
        low, high = min(scores.values()), max(scores.values())
        return {row: share * (score - low) / (high - low) for row, score in scores.items()}

    return [scaled(both[0], alpha), scaled(both[1], 1 - alpha)]


def check(found, both, parts, k=10):
    fused = {row: sum(part.get(row, 0) for part in parts) for row in both[0] | both[1]}
    assert [row[3] for row in found] == pytest.approx(sorted(fused.values(), reverse=True)[:k])
    assert len({row[0] for row in found}) == len(found)
    for row, *scores in found:
        assert scores == pytest.approx([both[0].get(row), both[1].get(row), fused[row]])


@pytest.mark.parametrize("partitions", [0, 3])
def test_each_fusion_gives_its_formula(db, partitions):
    create_docs(db, partitions)
    # All of a branch's rows, since which of several equals is its last is open.
    db.execute("SET ruvector.hybrid_prefetch_k = 200")
    both = branches(db, count=200)
    assert 50 < len(both[1]) < 200
    with db.transaction(), served_by_engine(db):
        before = db.rows(SCANS)
        check(hybrid(db, TEXT, VECTOR), both, rrf(both))
        assert [now[1] - then[1] for now, then in zip(db.rows(SCANS), before, strict=True)] == [
            partitions or 1
        ] * 2
    check(hybrid(db, TEXT, VECTOR, 200, ", 'RRF', rrf_k => 0"), both, rrf(both, 0), 200)
    check(hybrid(db, TEXT, VECTOR, 200, ", 'Linear', 0.25"), both, linear(both, 0.25), 200)
    assert hybrid(db, TEXT, VECTOR, more=", 'learned'") == hybrid(db, TEXT, VECTOR)
    for alpha, branch in ((1, both[0]), (0, both[1])):
        found = hybrid(db, TEXT, VECTOR, len(branch), f", 'linear', {alpha}")
        assert [row[0] for row in found] == list(branch)

    db.execute("SET ruvector.hybrid_parallel = off; SET ruvector.hybrid_rrf_k = 5")
    check(hybrid(db, TEXT, VECTOR), both, rrf(both, 5))
    db.execute("SET ruvector.hybrid_fusion = linear; SET ruvector.hybrid_alpha = 0.9")
    check(hybrid(db, TEXT, VECTOR), both, linear(both, 0.9))
    assert len(hybrid(db, TEXT, VECTOR, 2**31 - 1)) == ROWS

    some = branches(db, "kind IN (1, 2)", 200)
    found = hybrid(db, TEXT, VECTOR, 30, """, filter => '{"kind": [1, 2]}'""")
    check(found, some, linear(some, 0.9), 30)
    words = db.value("SELECT avg(cardinality(string_to_array(body, ' ')))::float8 FROM docs")
    assert (stats(db)["corpus_size"], stats(db)["avg_doc_length"]) == (ROWS, pytest.approx(words))


def test_a_branch_can_be_missing_or_find_nothing(db):
    create_docs(db, metric="cosine")
    db.execute(f"""INSERT INTO docs VALUES (-1, 9, '{TEXT}', NULL), (-2, 9, NULL, '[1,2,3,4,5,6]'),
                   (-3, 9, '', '[0,0,0,0,0,0]'); SET ruvector.hybrid_prefetch_k = 200""")
    by_vector, by_keywords = both = branches(db, count=200, score="1 - (embedding <=> %s)")
    check(hybrid(db, TEXT, VECTOR, 200), both, rrf(both), 200)
    for text in (None, "", "the of", "'; DROP TABLE docs; -- & | !(:*"):
        check(hybrid(db, text, VECTOR), (by_vector, {}), rrf([by_vector]))
    for vector in (None, np.zeros(6)):
        check(hybrid(db, TEXT, vector), ({}, by_keywords), rrf([by_keywords]))
    assert hybrid(db, None, None) == []
    alone = hybrid(db, TEXT, VECTOR, more=""", 'linear', filter => '{"kind": 9}'""")
    assert [(row[0], row[3]) for row in alone] == [(-2, 0.5), (-1, 0.5)]

    db.execute("DROP INDEX docs_graph")
    check(hybrid(db, TEXT, None), ({}, by_keywords), rrf([by_keywords]))
    with raises("42704", "no vector index"):
        hybrid(db, TEXT, VECTOR)
    register(db, "docs", "cosine")
    check(hybrid(db, TEXT, VECTOR), both, rrf(both))
    db.execute("DROP INDEX docs_terms")
    check(hybrid(db, None, VECTOR), (by_vector, {}), rrf([by_vector]))
    with raises("42704", "no rubm25 index"):
        hybrid(db, TEXT, VECTOR)
    assert stats(db)["corpus_size"] is None


def test_text_column_chooses_among_indexes(db):
    db.execute(
        """CREATE TABLE "a%s" (id int, "Ti'tle" varchar(20), body text, embedding halfvec(2));
           INSERT INTO "a%s" VALUES (1, 'cats', 'dogs', '[0,1]'), (2, 'dogs', 'cats', '[1,0]');
           CREATE INDEX ON "a%s" USING hnsw (embedding halfvec_ip_ops);
           CREATE INDEX ON "a%s" USING rubm25 ("Ti'tle");
           CREATE INDEX ON "a%s" USING rubm25 ("Ti'tle");
           CREATE INDEX ON "a%s" USING rubm25 (body) WHERE id > 1"""
    )
    search = """SELECT row_tid::text
                FROM ruvector_hybrid_search(%s, 'cat', '[1,1]', 5, text_column => %s)
                WHERE keyword_score > 0 ORDER BY 1"""
    assert db.column(search, ['"a%s"', None]) == ["(0,1)"]
    db.execute("""CREATE INDEX joined ON "a%s" USING rubm25 (("Ti'tle" || ' % ' || body))""")
    with raises("42702", "text_column"):
        db.execute(search, ['"a%s"', None])
    assert db.column(search, ['"a%s"', "Ti'tle"]) == ["(0,1)"]
    assert db.column(search, ['"a%s"', "joined"]) == ["(0,1)", "(0,2)"]
    db.execute(
        """CREATE INDEX literal ON "a%s" USING rubm25 ("Ti'tle") WITH (text_config=simple)"""
    )
    assert db.column(search, ['"a%s"', "literal"]) == []
    with raises("42704", 'text_column "body"'):
        db.execute(search, ['"a%s"', "body"])


def test_bad_arguments(db):
    create_docs(db).execute("CREATE VIEW seen AS TABLE docs")
    for sqlstate, text, arguments in [
        ("42704", "does not exist", "'none', 'a', NULL, 1"),
        ("42809", "not a table", "'seen', 'a', NULL, 1"),
        ("22004", "collection", "NULL, 'a', NULL, 1"),
        ("22004", "k must", "'docs', 'a', NULL, NULL"),
        ("22023", "k must", "'docs', 'a', NULL, 0"),
        ("22000", "dimensions", "'docs', 'a', '[1]', 1"),
        ("22023", "unknown fusion", "'docs', 'a', NULL, 1, 'best'"),
        ("22023", "alpha", "'docs', 'a', NULL, 1, alpha => 1.5"),
        ("22023", "alpha", "'docs', 'a', NULL, 1, alpha => 'NaN'"),
        ("22023", "rrf_k", "'docs', 'a', NULL, 1, rrf_k => -1"),
        ("22023", "filter", "'docs', 'a', NULL, 1, filter => '[]'"),
        ("42703", "colour", """'docs', 'a', NULL, 1, filter => '{"colour": 1}'"""),
    ]:
        with raises(sqlstate, text):
            db.execute(f"SELECT * FROM ruvector_hybrid_search({arguments})")


def test_it_sees_what_its_caller_sees(db, connect):
    create_docs(db, partitions=2)
    reader = f"reader_{db.info.dbname}"
    db.execute(f"CREATE ROLE {reader} LOGIN")
    session = connect(user=reader)
    for call in ("hybrid_search('docs', 'a', NULL, 1)", "hybrid_stats('docs')"):
        with raises("42501"):
            session.execute(f"SELECT * FROM ruvector_{call}")

    # The policy's own search comes first. The keyword branch must not run in that, as its owner.
    db.execute(
        f"""GRANT SELECT ON docs TO {reader}; ALTER TABLE docs ENABLE ROW LEVEL SECURITY;
            CREATE FUNCTION allowed() RETURNS int LANGUAGE sql STABLE SECURITY DEFINER AS $$
              SELECT count(*)::int FROM ruvector_hybrid_search('docs', NULL, '[0,0,0,0,0,0]', 3) $$;
            CREATE POLICY some_kinds ON docs USING (kind = (SELECT allowed()))"""
    )
    session.execute("SET ruvector.search_exactness = exact")
    both = branches(db, "kind = 3")
    with session.transaction():
        session.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        check(hybrid(session, TEXT, VECTOR, 100), both, rrf(both), 100)
        db.execute("DELETE FROM docs WHERE id % 2 = 0")
        check(hybrid(session, TEXT, VECTOR, 100), both, rrf(both), 100)
    both = branches(db, "kind = 3")
    check(hybrid(session, TEXT, VECTOR, 100), both, rrf(both), 100)
    with raises("42501", "row-level security"):
        stats(session)


def test_the_engine_has_both_branches_at_once(cluster):
    db = create_docs(cluster.connect())
    watcher = cluster.connect()
    expected = hybrid(db, TEXT, VECTOR)
    with ThreadPoolExecutor() as pool:
        for parallel, depth in (("off", 1), ("on", 2)):
            db.execute(f"SET ruvector.hybrid_parallel = {parallel}")
            with served_by_engine(watcher):
                with frozen_engine(cluster):
                    found = pool.submit(hybrid, db, TEXT, VECTOR)
                    wait_for_stat(watcher, "queue_depth", depth)
                assert found.result() == expected
        assert (stats(db)["searches"], stats(db)["parallel_searches"]) == (3, 2)

        for ending, sqlstate in (("cancel", "57014"), ("terminate", "57P01")):
            cancelled = worker_stats(watcher)["cancelled"]
            with frozen_engine(cluster):
                found = pool.submit(hybrid, db, TEXT, VECTOR)
                wait_for_stat(watcher, "queue_depth", 2)
                watcher.execute(f"SELECT pg_{ending}_backend({db.info.backend_pid})")
                with raises(sqlstate):
                    found.result()
                wait_for_stat(watcher, "cancelled", cancelled + 2)
            assert_nothing_held(watcher)

    watcher.execute("SELECT ruvector_worker_stop(); SET ruvector.search_exactness = exact")
    assert hybrid(watcher, TEXT, VECTOR) == expected


def test_the_gate_can_degrade_or_reject_it(db):
    register(create_docs(db), "docs")
    gate = "SELECT ruvector_integrity_gate('docs', 'hybrid_search') ->> 'action'"
    policy = "SELECT ruvector_integrity_policy_set('docs', 'p', %s)"
    db.execute("SELECT ruvector_integrity_override('docs', 'critical', 'a drill')")
    assert db.value(gate) == "allow"
    whole = hybrid(db, TEXT, VECTOR)

    db.execute(policy, [json.dumps({"critical_actions": {"hybrid_search": "degrade"}})])
    assert db.value(gate) == "degrade"
    times = stats(db)
    assert min(times["avg_vector_ms"], times["avg_keyword_ms"]) > 0
    cheaper = (None, VECTOR) if times["avg_vector_ms"] < times["avg_keyword_ms"] else (TEXT, None)
    assert hybrid(db, TEXT, VECTOR) == hybrid(db, *cheaper) != whole
    assert len(hybrid(db, TEXT, None)) == len(hybrid(db, None, VECTOR)) == 10
    assert (stats(db)["searches"], stats(db)["degraded_searches"]) == (5, 1)

    db.execute(policy, [json.dumps({"critical_actions": {"hybrid_search": "reject"}})])
    with raises("55000", "hybrid_search is rejected"):
        hybrid(db, TEXT, VECTOR)
    with raises("22023", "only hybrid_search"):
        db.execute(policy, [json.dumps({"critical_actions": {"search": "degrade"}})])


def test_one_branch_serves_where_the_other_finds_nothing(db):
    register(create_docs(db), "docs")
    policy = json.dumps({"normal_actions": {"hybrid_search": "degrade"}})
    nearest = db.column("SELECT id FROM docs ORDER BY embedding <-> %s LIMIT 10", [VECTOR])
    db.execute("SELECT ruvector_integrity_policy_set('docs', 'p', %s)", [policy])
    assert [row[0] for row in hybrid(db, "unheard", VECTOR)] == nearest
    assert [row[0] for row in hybrid(db, None, VECTOR, more=", 'linear', 0")] == nearest


def test_the_counts_outlast_the_worker_s_rounds(cluster):
    db = create_docs(cluster.connect(), partitions=2)
    assert (stats(db)["searches"], stats(db)["avg_vector_ms"]) == (0, None)
    hybrid(db, TEXT, VECTOR)
    reconfigure(cluster, {"integrity_sample_interval_secs": 1})
    watched = "SELECT ruvector.confirmed_at(1, 'docs_0_embedding_idx'::regclass)"
    wait_until(lambda: db.value(watched), "a round")
    assert stats(cluster.connect())["searches"] == 1
