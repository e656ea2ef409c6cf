"""From simulated clicks to a fusion."""

import numpy as np
import pytest

from tests.integration.harness import raises, random_vectors, register, wait_until, worker_stats
from tests.integration.hybrid.corpus import WORDS, create_docs, hybrid, stats
from tests.integration.test_ipc import frozen_engine

SHOWN = """SELECT row_tid::text, vector_score, keyword_score
           FROM ruvector_hybrid_search('docs', %s, %s, 10, 'rrf')"""
RECORD = (
    "SELECT ruvector_record_interaction('docs', %s, %s::text[]::tid[], %s::tid, query_text => %s)"
)
LEARNED = ", 'learned'"


def queries(count, seed):
    """Every other one has a number in it."""
    random = np.random.default_rng(seed)
    for number, vector in enumerate(random_vectors(count, 6, seed)):
        yield " ".join([*random.choice(WORDS, 3), "404" if number % 2 else "please"]), vector


def click(db, count, has_taste):
    """Users favour the top. With taste, they want keywords for a number, and else near vectors."""
    random = np.random.default_rng(0)
    for text, vector in queries(count, seed=2):
        shown = db.rows(SHOWN, [text, vector])
        merit = np.array([row[2 if "404" in text else 1] or 0 for row in shown])
        appeal = np.where((merit >= np.sort(merit)[-2]) & has_taste, 20, 1) / np.arange(1, 11)
        tids = [row[0] for row in shown]
        db.execute(RECORD, [vector, tids, str(random.choice(tids, p=appeal / appeal.sum())), text])


def train(db):
    number = db.value("SELECT ruvector_gnn_train('docs', epochs => 1)")
    ended = (
        "SELECT error, metrics FROM ruvector.gnn_models WHERE id = %s AND finished_at IS NOT NULL"
    )
    [(error, metrics)] = wait_until(lambda: db.rows(ended, [number]), "the training")
    assert error is None
    return metrics["fusion"]


def pleased(db, more):
    """How often the first row is one of the best two of the branch that its user wants."""
    hits = []
    for text, vector in queries(60, seed=3):
        best = hybrid(db, text, None, 2) if "404" in text else hybrid(db, None, vector, 2)
        hits.append(hybrid(db, text, vector, 1, more)[0][0] in [row[0] for row in best])
    return np.mean(hits)


def test_a_fusion_is_learned_and_survives_a_restore(cluster):
    db = create_docs(cluster.connect())
    register(db, "docs")
    click(db, 500, has_taste=True)
    assert stats(db)["fusion_model_id"] is None
    db.execute("UPDATE docs SET kind = 0 WHERE id % 2 = 0")
    db.execute("VACUUM FULL docs")
    verdict = train(db)
    assert (verdict["beats_rrf"], verdict["samples"]) == (True, pytest.approx(500, abs=10))
    assert stats(db)["fusion_model_id"] == 1
    assert pleased(db, LEARNED) > 0.8 > 0.5 > pleased(db, "")
    text, vector = next(queries(1, seed=4))
    assert hybrid(db, text, None, more=LEARNED) == hybrid(db, text, None)

    db.execute("CREATE DATABASE restored")
    dump = cluster.make_folder("dump")
    cluster.run("pg_dump", "--format=directory", "--file", dump)
    cluster.run("pg_restore", "--exit-on-error", dump, dbname="restored")
    copy = cluster.connect("restored")
    assert copy.value("SELECT count(query_text) FROM ruvector.training_interactions") == 500
    assert pleased(copy, LEARNED) > 0.8

    db.execute("""UPDATE ruvector.gnn_models SET fusion_weights = '{"vector_score": "high"}'""")
    with raises("XX001", "is damaged"):
        hybrid(db, text, vector, more=LEARNED)


def test_clicks_by_position_alone_leave_rrf_in_place(db):
    register(create_docs(db), "docs")
    click(db, 300, has_taste=False)
    verdict = train(db)
    assert not verdict["beats_rrf"]
    assert verdict["samples"] > 290
    text, vector = next(queries(1, seed=4))
    assert hybrid(db, text, vector, more=LEARNED) == hybrid(db, text, vector)

    db.execute("DROP INDEX docs_terms")
    assert train(db) == {"beats_rrf": False, "samples": 0}
    with raises("54000", "query_text"):
        db.execute(RECORD, [vector, ["(0,1)"], "(0,1)", "a" * 70_000])


def test_a_search_that_fails_costs_only_the_fusion(cluster):
    db = create_docs(cluster.connect())
    register(db, "docs")
    click(db, 110, has_taste=False)

    # A cancel in one of those searches still ends the training.
    with frozen_engine(cluster):
        db.execute("SELECT ruvector_gnn_train('docs', epochs => 1)")
        wait_until(lambda: worker_stats(db)["queue_depth"] >= 2, "both branches")
        db.execute("SELECT pg_cancel_backend(trainer_pid) FROM ruvector.gnn_models")
        failed = "SELECT error FROM ruvector.gnn_models WHERE status = 'failed'"
        assert "canceling" in wait_until(lambda: db.column(failed), "the cancel")[0]

    db.execute("""
        UPDATE ruvector.stored_training_interactions
        SET query_text = (SELECT string_agg('w' || n, ' ') FROM generate_series(0, 100000) n)
        WHERE id = 7""")
    verdict = train(db)
    assert "different terms" in verdict.pop("error")
    assert verdict == {"beats_rrf": False, "samples": 0}
