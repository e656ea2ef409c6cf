"""The manual's examples give the results that it shows, and its links lead somewhere."""

import json
import re

import pytest

from examples.search_by_meaning import search
from scripts.sandbox import wait_until
from tests.integration.harness.manual import ROOT, sql_examples

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]
# These need other servers, and have tests of their own.
RUN_ELSEWHERE = {"scaling.md", "monitoring.md"}
# A statement, a comment that may follow it, and the lines that show its result.
EXAMPLE = re.compile(r"(.+?);(?: +--[^\n]*)?\n((?:--> [^\n]*\n)*)", re.S)
NEAREST_ROWS = re.compile(r"\s*SELECT [^;]*ORDER BY embedding <.> '")


def examples(page):
    """Each statement, with the result that the page shows for it, or an empty string."""
    return [
        (statement, ", ".join(line.removeprefix("--> ") for line in shown.splitlines()))
        for block in sql_examples(page)
        for statement, shown in EXAMPLE.findall(block)
    ]


def result_of(db, statement):
    """As the manual shows it: the server's text, with | between columns and commas between rows."""
    result = db.execute(statement).pgresult
    return ", ".join(
        " | ".join((result.get_value(row, n) or b"").decode() for n in range(result.nfields))
        for row in range(result.ntuples)
    )


def check_example(db, statement, shown):
    found = result_of(db, statement)
    if shown:
        assert found == shown, statement
    if NEAREST_ROWS.match(statement):
        assert found, statement
        with db.settings({"enable_indexscan": "off"}):
            assert found == result_of(db, statement), f"a sort gives other rows: {statement}"
    if "ruvector_gnn_train" in statement:
        finished = "SELECT bool_and(finished_at IS NOT NULL) FROM ruvector.gnn_models"
        wait_until(lambda: db.value(finished), "the training")


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if sql_examples(p) and p.name not in RUN_ELSEWHERE],
    ids=lambda p: p.name,
)
def test_the_examples_give_their_results(new_cluster, page):
    db = new_cluster(extension=False).connect()
    for statement, shown in examples(README) + (examples(page) if page != README else []):
        check_example(db, statement, shown)
    db.execute("CREATE EXTENSION IF NOT EXISTS ruvector")  # one page removes it
    assert db.value("SELECT ruvector_worker_stats()")["fallback_scans"] == 0


def test_no_statement_or_result_is_overlooked():
    for page in PAGES:
        for block in sql_examples(page):
            assert not EXAMPLE.sub("", block).strip(), page.name
        assert not [statement for statement, _ in examples(page) if "-->" in statement], page.name


def test_the_readme_names_this_version():
    version = json.loads((ROOT / "META.json").read_text())["version"]
    assert f"This is version {version}." in README.read_text()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_and_paths_exist():
    for page in PAGES:
        text = page.read_text()
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name} links to {file}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {file}#{anchor}"
        for path in re.findall(r"`((?:engine|extension|workers|ipc|tests)/[\w/.]+)`", text):
            assert (ROOT / path).exists(), f"{page.name} names {path}"


def test_the_python_example(cluster):
    from bench.datasets.minilm import embed  # the same model, with no download

    [(best, cosine), *others] = search(cluster.conninfo(), "a noisy dog", embed)
    assert "puppy" in best
    assert cosine > max(similarity for _, similarity in others) + 0.2
