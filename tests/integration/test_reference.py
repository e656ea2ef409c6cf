"""docs/reference.md is what the catalogs say. Programs rely on all of it, so it may only grow."""

import re

import pytest

from tests.integration.harness.manual import ROOT

FUNCTIONS = r"""
    SELECT proname || '(' || regexp_replace(arguments, '::\w+(\[\])?', '', 'g') || ')',
           pg_get_function_result(oid)
    FROM pg_proc, replace(pg_get_function_arguments(oid), ' DEFAULT ', ' = ') AS arguments
    WHERE proname LIKE 'ruvector\_%' AND proname !~ '_(in|out|send|recv|concat|to_\w+)$'
    ORDER BY oid"""
VIEWS = """
    SELECT 'ruvector.' || relname, string_agg(attname, ', ' ORDER BY attnum)
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
    WHERE relnamespace = 'ruvector'::regnamespace AND relkind = 'v'
      AND has_table_privilege('public', c.oid, 'SELECT')
    GROUP BY c.oid, relname ORDER BY c.oid"""
SETTINGS = r"""
    SELECT name, quote_literal(boot_val || coalesce(unit, '')), context
    FROM pg_settings WHERE name ~ '^(ruvector|hnsw|ivfflat)\.'"""


def documented(heading):
    section = (ROOT / "docs/reference.md").read_text().split(f"## {heading}\n")[1].split("## ")[0]
    rows = (
        tuple(re.findall(r"`([^`]+)`", line)) for line in section.splitlines() if line[:3] == "| `"
    )
    return sorted(rows)


@pytest.mark.parametrize(
    ("heading", "query"),
    [("Functions", FUNCTIONS), ("Views", VIEWS), ("Settings", SETTINGS)],
    ids=["functions", "views", "settings"],
)
def test_the_reference_is_whole_and_true(db, heading, query):
    db.execute("SELECT '[1]'::vector")
    assert sorted(db.rows(query)) == documented(heading)


def test_each_name_is_explained_where_the_reference_says():
    rows = re.findall(
        r"^\| `([\w.]+).*\]\((.+)\) \|$", (ROOT / "docs/reference.md").read_text(), re.M
    )
    assert len(rows) > 80
    for name, page in rows:
        assert name.split(".")[-1] in (ROOT / "docs" / page).read_text(), f"{page} lacks {name}"


def test_every_function_has_a_comment(db):
    assert not db.column(
        "SELECT objid::regprocedure FROM pg_depend JOIN pg_extension e ON e.oid = refobjid"
        " WHERE extname = 'ruvector' AND classid = 'pg_proc'::regclass"
        " AND obj_description(objid, 'pg_proc') IS NULL"
    )
