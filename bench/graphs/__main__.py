"""Cypher on WordNet, beside SQL by hand and Kuzu. docs/graphs.md has the method."""

import argparse
import signal
import tempfile
from collections.abc import Iterable
from pathlib import Path

import kuzu

from bench import report
from bench.graphs.measure import measure_merges, measure_reads, prepare
from bench.graphs.wordnet import WordNet, load_graph, load_kuzu, load_vectors, read_wordnet
from bench.progress import step
from bench.results import Figure, Outcome, record
from bench.servers import machine
from scripts.sandbox import Cluster, Installation, Session, Settings

SETTINGS: Settings = {
    "shared_buffers": "1GB",
    "maintenance_work_mem": "512MB",
    "work_mem": "64MB",
    "synchronous_commit": "off",
    "jit": "off",
    "autovacuum": "off",
    "checkpoint_timeout": "1d",
    "max_wal_size": "8GB",
}


def publish(db: Session, wordnet: WordNet, figures: Iterable[Figure], output: Path) -> None:
    embedded = db.value("SELECT count(*) FROM glosses")
    setting = {
        "Data": f"{len(wordnet.synsets):,} synsets, {len(wordnet.pointers):,} pointers, "
        f"{embedded:,} embeddings",
        "Machine": machine(),
        "PostgreSQL": db.value("SHOW server_version"),
        "Kuzu": kuzu.__version__,
    }
    outcome = Outcome("wordnet", "graphs", setting)
    for figure in figures:
        step(f"{report.figure_row(figure)} {figure.against}")
        outcome.figures.append(figure)
    record(output, outcome)
    report.write_table(output)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/python -m bench.graphs", description=__doc__)
    add = parser.add_argument
    add("--build", type=Path, default=Path("build-bench"), help="the CMake build to measure")
    add("--calls", type=int, default=210, help="of each query (default: %(default)s)")
    add("--embedded", type=int, default=60_000, help="glosses (default: %(default)s)")
    add("--output", type=Path, help="the folder to add the results to (default: BUILD/results)")
    options = parser.parse_args()

    wordnet = read_wordnet()
    with (
        Installation.of_build(options.build) as installation,
        Cluster.create(installation, SETTINGS, preload=True) as cluster,
        cluster.start().connect() as db,
        tempfile.TemporaryDirectory() as scratch,
    ):
        step("Loading")
        db.execute("CREATE EXTENSION ruvector")
        load_graph(db, wordnet)
        vectors = load_vectors(db, wordnet, options.embedded)
        prepare(db)
        peer = load_kuzu(wordnet, Path(scratch))
        figures = [
            *measure_reads(db, peer, wordnet, vectors, options.calls),
            *measure_merges(db, wordnet),
        ]
        publish(db, wordnet, figures, options.output or options.build / "results")


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the server is removed
    main()
