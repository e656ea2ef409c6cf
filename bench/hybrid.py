"""Measures the quality and speed of hybrid search. docs/benchmarks.md has the method."""

import argparse
import sys
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from bench import report, wire
from bench.client import Statement, write_parameters
from bench.datasets.judged import JudgedCollection, embeddings
from bench.progress import step
from bench.results import Figure, Outcome, record
from bench.servers import MB, RuVectorServer, Server, machine, settings_for
from bench.timing import race
from scripts.sandbox import Installation, wait_until

_BRANCHES = {
    "keywords": "SELECT name FROM docs WHERE body <&> {text} < 0"
    " ORDER BY body <&> {text} LIMIT {k}",
    "vectors": "SELECT name FROM docs ORDER BY embedding <=> {vector} LIMIT {k}",
}
_HYBRID = "ruvector_hybrid_search('docs', {text}, {vector}, {k}, '{fusion}')"
_FUSED = (
    f"SELECT name FROM {_HYBRID} WITH ORDINALITY JOIN docs ON ctid = row_tid ORDER BY ordinality"
)
_CANDIDATES = 100  # the default of ruvector.hybrid_prefetch_k
_SHOWN = 20
_CLICKS = 3000
_NOISE = 0.1  # the appeal of a result that is not relevant, where a relevant one's is 1


class _Searcher:
    def __init__(self, server: Server, collection: JudgedCollection) -> None:
        self.db, self.collection = server.db, collection
        texts = list(collection.queries.values())
        self.vectors = dict(zip(collection.queries, embeddings(texts), strict=True))
        rows = embeddings(list(collection.documents.values()))
        self.db.execute(
            "CREATE TABLE docs (name text PRIMARY KEY, body text,"
            f" embedding vector({rows.shape[1]}))"
        )
        with self.db.cursor().copy("COPY docs FROM STDIN (FORMAT binary)") as copy:
            for (name, body), vector in zip(collection.documents.items(), rows, strict=True):
                copy.write_row((name, body, vector))
        self.db.execute("VACUUM ANALYZE docs")
        for name, method in (
            ("terms", "rubm25 (body)"),
            ("graph", "hnsw (embedding vector_cosine_ops)"),
        ):
            self.db.execute(f"CREATE INDEX {name} ON docs USING {method}")
            server.finish_linking(name)
        server.register("docs", "cosine")

    def find(self, pattern: str, query: str, k: int = 10, fusion: str = "") -> list[str]:
        sql = pattern.format(text="%(text)s", vector="%(vector)b", k=k, fusion=fusion)
        return self.db.column(
            sql, {"text": self.collection.queries[query], "vector": self.vectors[query]}
        )

    def ndcg(self, pattern: str, queries: Iterable[str], fusion: str = "") -> list[float]:
        return [self.collection.ndcg(q, self.find(pattern, q, fusion=fusion)) for q in queries]

    def learn(self, queries: list[str]) -> bool:
        """From simulated clicks on the results of rrf. Returns whether the trainer beat that."""
        self.db.execute(
            "DELETE FROM ruvector.stored_training_interactions;"
            " DELETE FROM ruvector.stored_gnn_models"
        )
        tids: dict[str, str] = dict(self.db.rows("SELECT name, ctid::text FROM docs"))
        random = np.random.default_rng(0)
        clicks = []
        for query in queries[:_CLICKS]:
            shown = self.find(_FUSED, query, _SHOWN, "rrf")
            is_relevant = [name in self.collection.grades[query] for name in shown]
            appeal = np.where(is_relevant, 1, _NOISE) / np.sqrt(np.arange(1, len(shown) + 1))
            text, rows = self.collection.queries[query], [tids[name] for name in shown]
            picks = random.choice(rows, max(_CLICKS // len(queries), 1), p=appeal / appeal.sum())
            clicks += [(self.vectors[query], rows, str(pick), text) for pick in picks]
        self.db.cursor().executemany(
            "SELECT ruvector_record_interaction('docs', %b, %s::text[]::tid[], %s::tid, 1, %s)",
            clicks,
        )
        self.db.execute("SELECT ruvector_gnn_train('docs', epochs => 1)")
        ended = (
            "SELECT error, fusion_weights FROM ruvector.gnn_models WHERE finished_at IS NOT NULL"
        )
        [(error, weights)] = wait_until(lambda: self.db.rows(ended), "the training", timeout=3700)
        if error:
            raise RuntimeError(f"the training failed: {error}")
        return weights is not None


def _quality(searcher: _Searcher) -> Iterator[Figure]:
    queries = list(searcher.collection.queries)
    alone = {name: float(np.mean(searcher.ndcg(sql, queries))) for name, sql in _BRANCHES.items()}
    yield from (Figure(f"nDCG@10, {name}", "", value) for name, value in alone.items())

    def fused(fusion: str, scores: list[float], note: str = "") -> Figure:
        mean, best = float(np.mean(scores)), max(alone.values())
        return Figure(f"nDCG@10, hybrid, {fusion}", "", mean, best, note, True, "the better branch")

    for fusion in ("rrf", "linear"):
        yield fused(fusion, searcher.ndcg(_FUSED, queries, fusion))
    scores, wins = [], 0
    for clicked, judged in ((queries[::2], queries[1::2]), (queries[1::2], queries[::2])):
        wins += searcher.learn(clicked)
        scores += searcher.ndcg(_FUSED, judged, "learned")
    yield fused("learned", scores, f"from simulated clicks; {wins} of 2 models replaced rrf")


def _speed(
    server: Server, searcher: _Searcher, scratch: Path, seconds: float, rounds: int
) -> Iterator[Figure]:
    texts = [text.encode() for text in searcher.collection.queries.values()]
    vectors = [wire.vector(vector) for vector in searcher.vectors.values()]
    for name, columns in {
        "keywords": [texts],
        "vectors": [vectors],
        "both": [vectors, texts],
    }.items():
        write_parameters(scratch / name, *columns)
    # Each counts its rows, so that sending a branch's many rows does not flatter the hybrid search.
    counting = "SELECT count(*) FROM ({}) AS found"
    statements = [
        Statement(
            counting.format(sql.format(text="$1", vector="$1", k=_CANDIDATES)),
            scratch / name,
            {"enable_seqscan": "off"},
        )
        for name, sql in _BRANCHES.items()
    ]
    call = _HYBRID.format(text="$2", vector="$1", k=10, fusion="rrf")
    hybrid = Statement(f"SELECT count(*) FROM {call}", scratch / "both")
    statements += [hybrid, replace(hybrid, settings={"ruvector.hybrid_parallel": "off"})]
    timings = race([(server.client, statement) for statement in statements], seconds, rounds)
    by_keywords, by_vector, *both = (timing.microseconds(50) for timing in timings)
    slower = max(by_keywords, by_vector)
    for name, median in zip(("both branches at once", "one after the other"), both, strict=True):
        note = (
            f"{median / slower:.2f} times the slower branch; for {_CANDIDATES} rows, keywords take "
            f"{by_keywords:,.0f} µs and vectors {by_vector:,.0f} µs"
        )
        yield Figure(
            f"p50, {name}", "µs", median, 2 * slower, note, against="twice the slower branch"
        )


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench.hybrid", description=__doc__)
    add = parser.add_argument
    add("build", type=Path, help="a CMake build with RUVECTOR_BENCH on")
    add("folders", type=Path, nargs="+", help="collections in BEIR's layout")
    add("--seconds", type=float, default=1, help="of a window (default: %(default)s)")
    add("--rounds", type=int, default=3, help="(default: %(default)s)")
    add("--output", type=Path, help="the folder to add the results to (default: BUILD/results)")
    return parser.parse_args()


def _measure(options: argparse.Namespace, postgres: Installation, folder: Path) -> Outcome:
    collection = JudgedCollection.read(folder)
    size = sum(len(text) + 2048 for text in collection.documents.values()) + 64 * MB
    settings = {**settings_for(size), "ruvector.train_after_interactions": 0}
    with (
        RuVectorServer.running(postgres, settings, options.build.absolute() / "bench") as server,
        tempfile.TemporaryDirectory() as scratch,
    ):
        searcher = _Searcher(server, collection)
        setting = {
            "Data": f"{len(collection.documents):,} documents",
            "Machine": machine(),
            server.name: server.version,
            "Timing": f"{len(collection.queries):,} queries, "
            f"{options.rounds} rounds of {options.seconds} s",
        }
        speed = list(_speed(server, searcher, Path(scratch), options.seconds, options.rounds))
        outcome = Outcome(collection.name, "hybrid", setting, figures=[*_quality(searcher), *speed])
        server.check()
    return outcome


def main() -> None:
    options = _options()
    output = options.output or options.build / "results"
    with Installation.of_build(options.build) as postgres:
        for folder in options.folders:
            outcome = _measure(options, postgres, folder)
            step("\n".join(map(report.figure_row, outcome.figures)))
            record(output, outcome)
            report.write_table(output)
    step(f"The results are in {output / 'report.md'}")


if __name__ == "__main__":
    try:
        main()
    except (ValueError, OSError) as error:
        sys.exit(f"bench.hybrid: {error}")
