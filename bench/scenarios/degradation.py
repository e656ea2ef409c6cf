"""Rows are deleted and vacuumed step by step, and nothing but healing may compact the graph."""

import json
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bench.context import Context
from bench.recall import Truth
from bench.results import Figure, Moment

_STEPS = 20
_KEPT = 0.93  # of the rows, at each step
_WARNING = 0.8
_RECALL_LOST = 0.05
_OFF = "healing off"
# A step and a sample each take a second, so the policy's waits are cut to match.
_SETTINGS = {"ruvector.enable_compaction": "off", "ruvector.integrity_sample_interval_secs": 1}
_POLICY = {"cooldown_secs": 1, "restore_hold_secs": 1}
_HEALING = {"cooldown_secs": 3, "max_attempts_per_hour": 100}


def _course(bench: Context, side: str, truths: dict[int, Truth]) -> Iterator[Moment]:
    """`truths` are by the number of rows left."""
    with bench.alone(bench.small_rows, _SETTINGS) as search:
        db = search.server.db
        db.execute(
            "SELECT ruvector_integrity_policy_set('items', 'hurried', %s)", [json.dumps(_POLICY)]
        )
        healing = json.dumps({**_HEALING, "enabled": side != _OFF})
        db.execute("SELECT ruvector_healing_configure('items', %s)", [healing])
        db.execute("SELECT ruvector_integrity_sample('items')")
        start = time.monotonic()
        for step, (count, truth) in enumerate(truths.items()):
            time.sleep(max(start + step - time.monotonic(), 0))
            db.execute("DELETE FROM items WHERE id >= %s", [count])
            db.execute("VACUUM (INDEX_CLEANUP ON, TRUNCATE OFF) items")
            recall = replace(search, truth=truth).recall()
            p99 = bench.race([search], rounds=1)[0].microseconds(99)
            cut = db.value("SELECT ruvector_integrity_status('items')")["lambda_cut"]
            yield Moment(side, round(time.monotonic() - start, 2), cut, recall, p99)


def _fell(how: str, seconds: float | None) -> str:
    return f"fell {how} after {seconds:.0f} s" if seconds else f"never fell {how}"


def run(bench: Context) -> Iterator[Figure | Moment]:
    data, rows = bench.workload.data, min(bench.small_rows, bench.workload.loaded)
    counts = [round(rows * _KEPT**step) for step in range(_STEPS + 1)]
    truths = {n: Truth(data, data.queries, np.arange(len(data.rows)) < n) for n in counts}
    on, off = (list(_course(bench, side, truths)) for side in ("healing on", _OFF))
    yield from on + off
    warned = next((m.seconds for m in off if m.lambda_cut < _WARNING), None)
    harmed = next((m.seconds for m in off if m.recall < off[0].recall - _RECALL_LOST), None)
    note = f"with {_OFF}, λ_cut {_fell(f'under {_WARNING}', warned)}"
    note += f" and recall {_fell(f'by {_RECALL_LOST}', harmed)}"
    cuts, recalls = (
        [min(getattr(m, f) for m in c) for c in (on, off)] for f in ("lambda_cut", "recall")
    )
    yield Figure("least λ_cut", "", cuts[0], cuts[1], note, True, _OFF)
    note = f"it was {off[0].recall:.3f} at the start"
    yield Figure("least recall", "", recalls[0], recalls[1], note, True, _OFF)
    late = [float(np.median([m.p99 for m in course[-5:]])) for course in (on, off)]
    yield Figure("p99", "µs", late[0], late[1], "the median of the last five steps", against=_OFF)
