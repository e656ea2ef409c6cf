"""The manual's examples run, and its links lead somewhere."""

import re

import pytest

from examples.search_by_meaning import search
from tests.integration.harness.manual import ROOT, sql_examples

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]
# These need other servers, and have tests of their own.
RUN_ELSEWHERE = {"scaling.md", "monitoring.md"}


def statements(page):
    blocks = sql_examples(page)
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
    db.execute("CREATE EXTENSION IF NOT EXISTS ruvector")  # one page removes it
    assert db.value("SELECT ruvector_worker_stats()")["fallback_scans"] == 0


def test_links_and_paths_exist():
    for page in PAGES:
        text = page.read_text()
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", text):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
        for path in re.findall(r"`((?:engine|extension|workers|ipc|tests)/[\w/.]+)`", text):
            assert (ROOT / path).exists(), f"{page.name} names {path}"


def test_the_python_example(cluster):
    from bench.datasets.minilm import embed  # the same model, with no download

    [(best, cosine), *others] = search(cluster.conninfo(), "a noisy dog", embed)
    assert "puppy" in best
    assert cosine > max(similarity for _, similarity in others) + 0.2
