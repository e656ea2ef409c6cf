"""The manual's examples run, its links lead somewhere, and it names all that users can call."""

import re
from pathlib import Path

import pytest

from examples.search_by_meaning import search

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]
# These need other servers, and have tests of their own.
RUN_ELSEWHERE = {"scaling.md", "installing.md", "monitoring.md"}


def statements(page):
    blocks = re.findall(r"^```sql\n(.*?)^```", page.read_text(), re.M | re.S)
    return [s for block in blocks for s in re.split(r";(?: +--.*)?\n", block) if s.strip()]


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if statements(p) and p.name not in RUN_ELSEWHERE],
    ids=lambda p: p.name,
)
def test_the_examples_run(new_cluster, page):
    db = new_cluster(extension=False).connect()
    for statement in statements(README) + (statements(page) if page != README else []):
        db.execute(statement)
    assert db.value("SELECT ruvector_worker_stats()")["fallback_scans"] == 0


def test_links_and_paths_exist():
    for page in PAGES:
        text = page.read_text()
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", text):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
        for path in re.findall(r"`((?:engine|extension|workers|ipc|tests)/[\w/.]+)`", text):
            assert (ROOT / path).exists(), f"{page.name} names {path}"


def test_all_is_documented_and_commented(db):
    manual = "".join(page.read_text() for page in PAGES)
    db.execute("SELECT '[1]'::vector")
    names = db.column(
        r"""SELECT proname FROM pg_proc WHERE proname LIKE 'ruvector\_%'
              AND proname !~ '_(in|out|send|recv|concat|to_\w+)$'
            UNION SELECT 'ruvector.' || relname FROM pg_class
            WHERE relnamespace = 'ruvector'::regnamespace AND relkind = 'v'
              AND has_table_privilege('public', oid, 'SELECT')
            UNION SELECT split_part(name, '.', 2) FROM pg_settings
            WHERE name ~ '^(ruvector|hnsw|ivfflat)\.'"""
    )
    assert [name for name in names if name not in manual] == []
    assert not db.column(
        "SELECT objid::regprocedure FROM pg_depend JOIN pg_extension e ON e.oid = refobjid"
        " WHERE extname = 'ruvector' AND classid = 'pg_proc'::regclass"
        " AND obj_description(objid, 'pg_proc') IS NULL"
    )


def test_the_python_example(cluster):
    from bench.datasets.minilm import embed  # the same model, with no download

    [(best, cosine), *others] = search(cluster.conninfo(), "a noisy dog", embed)
    assert "puppy" in best
    assert cosine > max(similarity for _, similarity in others) + 0.2
