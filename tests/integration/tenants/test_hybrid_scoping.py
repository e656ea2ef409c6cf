"""A hybrid search keeps to its tenant, and counts as one search."""

from tests.integration.harness import raises
from tests.integration.tenants.lodging import QUERY, add_rows, configure, create_docs, stats

SEARCH = """SELECT d.tenant_id, d.id, h.keyword_score, h.hybrid_score
            FROM ruvector_hybrid_search('docs', 'w1 w2', %s, 100) h
            LEFT JOIN docs d ON (d.tableoid, d.ctid) = (h.table_oid, h.row_tid)"""


def test_a_hybrid_search_tells_nothing_of_another_tenant(db, app):
    create_docs(db, {"mine": 30, "theirs": 60})
    db.execute(
        """UPDATE docs SET body = 'w' || id % 4;
           CREATE INDEX ON docs USING rubm25 (body, tenant_id) WITH (tenant_column = tenant_id)"""
    )
    mine = app("mine")
    found = mine.rows(SEARCH, [QUERY])
    assert [row[0] for row in found] == ["mine"] * 30
    assert sum(row[2] is not None for row in found) == 16
    add_rows(db, "theirs", 200)
    db.execute("UPDATE docs SET body = 'w1 w1 w3' WHERE tenant_id = 'theirs'")
    assert mine.rows(SEARCH, [QUERY]) == found
    assert app().rows(SEARCH, [QUERY]) == []
    with raises("42501"):
        mine.execute("SELECT ruvector_hybrid_stats('docs')")

    configure(db, "mine", max_qps=0.001)
    before = stats(db, "mine")["searches"]
    assert mine.rows(SEARCH, [QUERY]) == found
    assert stats(db, "mine")["searches"] == before + 1
    with raises("53400", "max_qps"):
        mine.execute(SEARCH, [QUERY])
