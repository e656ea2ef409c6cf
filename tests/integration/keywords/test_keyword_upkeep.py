"""An index of keywords without the engine, on a standby, and in the views."""

import pytest

from tests.integration.harness import wait_until, worker_stats
from tests.integration.harness.keywords import (
    check_keywords,
    create_docs,
    insert_docs,
    random_texts,
)
from tests.integration.loading.residence import is_loaded, set_budget

QUERY = "w4 w60 w400"


@pytest.mark.parametrize("index", ["(body)", "(body, part) WITH (tenant_column = part)"])
def test_the_pages_give_the_same_answers(cluster, index):
    db = cluster.connect()
    create_docs(db, [*random_texts(2000), None], index)
    searches = [(10, "true"), (3000, "true"), (10, "part = 2"), (10, "id < 20")]
    expected = [check_keywords(db, QUERY, k, where=where) for k, where in searches]
    db.execute("SELECT ruvector_worker_stop()")
    for (k, where), scores in zip(searches, expected, strict=True):
        found = check_keywords(db, QUERY, k, where=where, engine=False)
        assert list(found.items()) == list(scores.items())


def test_a_crash_a_standby_and_a_tight_budget(cluster, adopt):
    db = cluster.connect()
    create_docs(db, random_texts(20_000))
    standby = adopt(cluster.backup(standby=True)).start()
    insert_docs(db, [QUERY], 20_000)
    expected = check_keywords(db, QUERY)
    assert next(iter(expected)) == 20_000
    standby.catch_up(cluster)
    cluster.kill()
    for server in (standby, cluster.start()):
        db = server.connect()
        assert check_keywords(db, QUERY, engine=None) == expected
        wait_until(lambda db=db: is_loaded(db, "docs"), "the load")
        assert check_keywords(db, QUERY) == expected
        assert worker_stats(db)["fallback_scans"] == 0
    set_budget(db, 1)
    assert check_keywords(db, QUERY, engine=False) == expected
    assert db.column("SELECT problem FROM ruvector.index_health") == ["not_resident"]


def test_statistics_health_and_compaction(cluster):
    db = cluster.connect()
    create_docs(db, random_texts(6000))
    state = "SELECT index_type, vector_count, backlog, effort FROM ruvector.indexes"
    assert db.rows(state) == [("rubm25", 6000, 0, None)]
    assert db.value("SELECT ruvector_measure_recall('docs_index')") == 1
    assert db.column("SELECT healthy FROM ruvector.index_health") == [True]
    assert db.value("SELECT count(*) FROM ruvector.vector_indexes") == 0

    db.execute("DELETE FROM docs WHERE id % 100 < 48")
    db.vacuum("docs")
    assert db.value("SELECT ruvector_integrity_sample('docs')")["problem"] == "fragmentation"
    before = check_keywords(db, QUERY)
    compacted = db.value("SELECT ruvector_compact('docs')")
    assert (compacted["fragmentation_before"], compacted["fragmentation"]) == (0.48, 0)
    assert check_keywords(db, QUERY) == before
    assert db.column("SELECT healthy FROM ruvector.index_health") == [True]
    db.execute("SELECT ruvector_check_index('docs_index', true)")
