"""Re-ranking learned from simulated clicks. A result is relevant if it has its query's label."""

import json
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bench import wire
from bench.client import Statement
from bench.context import Context
from bench.datasets.dataset import Integers, Vectors
from bench.progress import step
from bench.recall import K
from bench.results import Figure
from bench.search import Search
from bench.servers import CORES
from bench.timing import race
from scripts.sandbox import Session, wait_until

_SHOWN = 20
_JUDGES = 5000  # with 1,000 queries, chance moves a precision by about a point
_NOISE = 0.1  # the appeal of a result that is not relevant, where a relevant one's is 1
_POSITION_BIAS = np.arange(1, _SHOWN + 1) ** -0.5
_SETTINGS = {"ruvector.train_after_interactions": 0}
_PLAIN = "distance order"
_MODELS: dict[str, tuple[str, dict[str, bool]]] = {
    "gcn": ("gcn", {}),
    "graphsage": ("graphsage", {}),
    "gat": ("gat", {}),
    "no message passing": ("graphsage", {"message_passing": False}),
}


def _shown(bench: Context, search: Search, queries: Vectors) -> Integers:
    statement = replace(
        search.statement,
        sql=search.statement.sql.replace(f"LIMIT {K}", f"LIMIT {_SHOWN}"),
        parameters=bench.parameters(map(wire.vector, queries)),
    )
    window = search.server.client.run(statement, calls=len(queries), clients=CORES)
    return np.array(window.answers)[np.argsort(window.parameters)]


def _click(db: Session, queries: Vectors, shown: Integers, relevant: Integers) -> None:
    """Replaces the recorded interactions with a choice for each query, drawn by appeal."""
    appeal = np.where(relevant, 1, _NOISE) * _POSITION_BIAS
    picks = (np.random.default_rng(0).exponential(size=appeal.shape) / appeal).argmin(axis=1)
    tids: dict[int, str] = dict(db.rows("SELECT id, ctid::text FROM items"))
    db.execute("DELETE FROM ruvector.stored_training_interactions")
    db.cursor().executemany(
        "SELECT ruvector_record_interaction('items', %b, %s::text[]::tid[], %s::tid)",
        (
            (query, [tids[row] for row in rows], tids[rows[pick]])
            for query, rows, pick in zip(queries, shown.tolist(), picks, strict=True)
        ),
    )


def _train(db: Session, kind: str, config: dict[str, bool]) -> tuple[dict[str, Any], str]:
    """The model's row, and a note on its training."""
    step(f"training {kind} {config or ''}")
    db.execute("SELECT ruvector_gnn_activate('items', NULL)")
    start = time.perf_counter()
    number = db.value(
        "SELECT ruvector_gnn_train('items', %s, config => %s)", [kind, json.dumps(config)]
    )
    ended = """SELECT to_jsonb(m) - 'model_data' FROM ruvector.gnn_models m
               WHERE id = %s AND status IN ('trained', 'failed')"""
    (model,) = wait_until(lambda: db.column(ended, [number]), "the training", timeout=3700)
    if model["status"] == "failed":
        raise RuntimeError(f"training {kind} failed: {model['error']}")
    active = "became" if model["is_active"] else "did not become"
    return model, (
        f"trained for {model['epochs']} epochs on {model['training_samples']:,} simulated "
        f"clicks in {time.perf_counter() - start:.0f} s; the model {active} active"
    )


def run(bench: Context) -> Iterator[Figure]:
    data = bench.workload.data
    labels = data.row_labels
    if labels is None:
        step(f"{data.name} has no labels")
        return
    with bench.alone(bench.small_rows, _SETTINGS) as search:
        db, client = search.server.db, search.server.client
        # Neither the users' queries nor those that judge the models are rows of the table.
        unseen = np.arange(search.table.rows, len(data.rows))
        judges, asked = np.split(unseen, [min(_JUDGES, len(unseen) // 4)])
        asked, wanted = asked[: bench.interactions], labels[judges]
        queries = bench.parameters(map(wire.vector, data.rows[judges]))

        def ranking(use_gnn: bool) -> Statement:
            found = f"SELECT ruvector_search('items', $1, {K}, use_gnn => {use_gnn})"
            return Statement(f"SELECT id FROM items WHERE ctid = ANY (ARRAY({found}))", queries)

        def precision(use_gnn: bool) -> float:
            window = client.run(ranking(use_gnn), calls=len(wanted), clients=CORES)
            return float((labels[window.answers] == wanted[window.parameters, None]).mean())

        shown = _shown(bench, search, data.rows[asked])
        _click(db, data.rows[asked], shown, labels[shown] == labels[asked, None])
        plain = precision(False)
        for name, (kind, config) in _MODELS.items():
            model, note = _train(db, kind, config)
            db.execute("SELECT ruvector_gnn_activate('items', %s)", [model["id"]])
            entries = [(client, ranking(use)) for use in (True, False)]
            timings = race(entries, bench.seconds, bench.rounds)
            added = timings[0].microseconds(50) - timings[1].microseconds(50)
            note += f"; it adds {added:,.0f} µs to a search"
            yield Figure(f"precision@10, {name}", "", precision(True), plain, note, True, _PLAIN)

        _click(db, data.rows[asked], shown, np.ones_like(shown))
        _, note = _train(db, "graphsage", {})
        yield Figure("precision@10, random clicks", "", precision(True), plain, note, True, _PLAIN)
