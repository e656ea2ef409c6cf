"""What scripts/demo shows. Usage: python -m scripts.tour BUILD [--shell]"""

import json
import re
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np
from psycopg.types.numeric import Int8

from bench.datasets import Dataset, Vectors, load
from bench.datasets.judged import embeddings
from scripts.sandbox import Cluster, Installation, Session

# Fashion-MNIST is by Zalando Research, under the MIT licence. These are its classes.
KINDS = [
    "T-shirt/top", "Trouser", "Pullover", "Dress", "Coat",
    "Sandal", "Shirt", "Sneaker", "Bag", "Ankle boot",
]  # fmt: skip
SIDE = 28
SHADES = " .:-=+*#%@"
QUERIES = 1000
SEARCH = "SELECT id FROM items ORDER BY embedding <-> %b LIMIT 10"
MANUAL = Path(__file__).parents[1] / "docs"
PAGES = ("collections", "guarantees", "installing", "learning", "maintenance", "memory", "scaling")
QUESTIONS = ("What does XX001 mean?", "How can I spread my rows over several computers?")
HYBRID = """SELECT page, body, vector_score, keyword_score
FROM ruvector_hybrid_search('manual', %s, %s, 3) h
JOIN manual m ON (m.tableoid, m.ctid) = (h.table_oid, h.row_tid) ORDER BY hybrid_score DESC"""


def heading(text: str) -> None:
    print(f"\n== {text}", flush=True)


def run(db: Session, statement: str) -> None:
    print(f"{statement};", end="", flush=True)
    start = time.perf_counter()
    db.execute(statement)
    print(f"  -- {time.perf_counter() - start:.2f} s")


def load_items(db: Session, data: Dataset) -> None:
    assert data.row_labels is not None
    heading(f"Loading Zalando's Fashion-MNIST: {len(data.rows):,} pictures of clothes")
    run(db, "CREATE EXTENSION ruvector")
    run(db, "CREATE TABLE items (id bigint PRIMARY KEY, kind text, embedding vector(784))")
    print("COPY items FROM STDIN (FORMAT binary);", flush=True)
    with db.cursor().copy("COPY items FROM STDIN (FORMAT binary)") as copy:
        for number, (label, vector) in enumerate(zip(data.row_labels, data.rows, strict=True)):
            copy.write_row((Int8(number), KINDS[label], vector))
    run(db, "VACUUM ANALYZE items")
    run(db, "CREATE INDEX ON items USING hnsw (embedding vector_l2_ops)")


def draw(pictures: Vectors, captions: list[str]) -> None:
    """Side by side, at half size."""
    pixels = pictures.reshape(-1, SIDE // 4, 4, SIDE // 2, 2).mean(axis=(2, 4))
    for line in (pixels * len(SHADES) / 256).astype(int).transpose(1, 0, 2):
        print("  ".join("".join(SHADES[shade] for shade in part) for part in line))
    print("  ".join(caption.center(SIDE // 2) for caption in captions))


def show_query(db: Session, data: Dataset) -> None:
    assert data.query_labels is not None
    heading(f"A picture that is not in the table ({KINDS[data.query_labels[0]]}), as $1")
    query = "SELECT id, kind, embedding <-> %s AS distance FROM items ORDER BY distance LIMIT 10"
    print(f"{query % '$1'};\n")
    db.execute(f"PREPARE shown (vector) AS {query % '$1'}")
    with db.settings({"plan_cache_mode": "force_generic_plan"}):  # so that it prints as $1
        print(db.plan("EXECUTE shown(NULL)"), end="\n\n")
    rows = db.rows(query, [data.queries[0]])
    for number, kind, distance in rows:
        print(f"{number:>8}  {kind:<12}{distance:8.1f}")
    print()
    closest = [number for number, _, _ in rows[:4]]
    draw(np.vstack([data.queries[:1], data.rows[closest]]), ["$1", *map(str, closest)])


def measure(db: Session, data: Dataset) -> None:
    heading(f"{QUERIES:,} more, against the exact answers")
    queries = data.queries[:QUERIES]
    found, seconds = [], []
    for query in queries:
        start = time.perf_counter()
        found.append(db.execute(SEARCH, [query], prepare=True).fetchall())
        seconds.append(time.perf_counter() - start)
    exact = data.nearest(queries, 10)
    recall = np.mean([np.isin(rows, best) for rows, best in zip(found, exact, strict=True)])
    median, slow = np.percentile(seconds, [50, 99]) * 1e6
    print(f"recall@10  {recall:.3f}")
    print(f"latency    {median:.0f} µs median, {slow:.0f} µs at p99, this Python client included")


def paragraphs_of(page: str) -> list[str]:
    """Its prose, without examples, tables, headings and the targets of links."""
    text = re.sub(r"(?ms)^```.*?^```|(?<=\])\([^)]*\)", "", (MANUAL / f"{page}.md").read_text())
    paragraphs = (" ".join(part.split()) for part in re.split(r"\n\n|\n- ", text))
    return [re.sub(r"[][*]", "", part) for part in paragraphs if part and part[0] not in "#|"]


def show_hybrid_search(db: Session) -> None:
    rows = [(page, body) for page in PAGES for body in paragraphs_of(page)]
    heading(f"Hybrid search: {len(rows)} paragraphs of the manual, embedded by all-MiniLM-L6-v2")
    vectors = embeddings([body for _, body in rows])
    run(db, "CREATE TABLE manual (page text, body text, embedding vector(384))")
    with db.cursor().copy("COPY manual FROM STDIN") as copy:
        for row, vector in zip(rows, vectors, strict=True):
            copy.write_row((*row, vector))
    run(db, "CREATE INDEX ON manual USING rubm25 (body)")
    run(db, "CREATE INDEX ON manual USING hnsw (embedding vector_cosine_ops)")
    print(f"\n{HYBRID % ('$1', '$2')};")
    for question, vector in zip(QUESTIONS, embeddings(list(QUESTIONS)), strict=True):
        print(f"\n{question}\n  vector keyword")
        for page, body, *scores in db.rows(HYBRID, [question, vector]):
            shown = "".join(f"{'-' if score is None else f'{score:.2f}':>8}" for score in scores)
            print(
                textwrap.fill(
                    f"{page}.md: {body}",
                    100,
                    initial_indent=f"{shown}  ",
                    subsequent_indent=" " * 18,
                    max_lines=4,
                )
            )


def show_workers(db: Session) -> None:
    heading("The workers")
    for function in ("ruvector_worker_status", "ruvector_worker_stats"):
        print(f"SELECT {function}();")
        for key, value in db.value(f"SELECT {function}()").items():
            print(f"  {key}: {json.dumps(value)}")


def shell(cluster: Cluster) -> None:
    heading("psql. \\q ends the demo and removes the server. Try:")
    print("SELECT id, kind FROM items")
    print(
        "ORDER BY embedding <-> (SELECT embedding FROM items WHERE id = 42) LIMIT 5;\n", flush=True
    )
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for psql
    psql = cluster.installation.bindir / "psql"
    subprocess.run([psql, cluster.conninfo()], env=cluster.installation.environment, check=False)


def main(build: Path, stay: bool) -> None:
    data = load("fashion")
    settings = {"shared_buffers": "512MB", "max_wal_size": "2GB", "fsync": "off"}
    with Installation.of_build(build) as postgres, Cluster.create(postgres, settings) as cluster:
        with cluster.start().connect() as db:
            load_items(db, data)
            show_query(db, data)
            measure(db, data)
            show_hybrid_search(db)
            show_workers(db)
        if stay:
            shell(cluster)


if __name__ == "__main__":
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, lambda number, _: sys.exit(128 + number))  # which cleans up
    main(Path(sys.argv[1]), stay="--shell" in sys.argv[2:])
