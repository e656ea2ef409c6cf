"""What an integrity sample costs, and whether ordinary reads and writes leave the state normal."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from bench import wire
from bench.client import Statement
from bench.context import Context
from bench.results import Figure

_SAMPLE = "SELECT ruvector_integrity_sample('items')"
_TIMED_SAMPLES = 5
_WINDOWS = 30  # the load lasts as long as so many
_UPDATES_A_SECOND = 50


def run(bench: Context) -> Iterator[Figure]:
    rows, seconds = bench.workload.loaded, _WINDOWS * bench.seconds
    with bench.alone(rows, {"autovacuum": "on"}) as search, ThreadPoolExecutor() as pool:
        server = search.server
        start = time.perf_counter()
        for _ in range(_TIMED_SAMPLES):
            server.db.execute(_SAMPLE)
        cost = (time.perf_counter() - start) / _TIMED_SAMPLES
        interval = server.db.value("SELECT ruvector_worker_config()")
        share = cost / interval["integrity_sample_interval_secs"]
        note = f"{share:.3%} of the default time between samples"
        yield Figure("one sample", "ms", cost * 1000, note=note)

        update = Statement(
            f"UPDATE items SET embedding = $1 WHERE id = (SELECT (random() * {rows})::bigint)",
            bench.parameters(map(wire.vector, bench.workload.data.rows[rows:])),
        )
        search.check_plan()
        reads = pool.submit(server.client.run, search.statement, seconds=seconds, interval=0.001)
        writes = pool.submit(
            server.writer.run, update, seconds=seconds, interval=1 / _UPDATES_A_SECOND
        )
        samples = [server.db.value(_SAMPLE)]
        while not reads.done():
            time.sleep(min(seconds, 1))
            samples.append(server.db.value(_SAMPLE))
        states = ", ".join(sorted({sample["state"] for sample in samples}))
        note = (
            f"{len(samples)} samples in {seconds:g} s of {reads.result().rate:,.0f} searches and "
            f"{writes.result().rate:.0f} updates a second; states seen: {states}"
        )
        yield Figure("least λ_cut under load", "", min(s["lambda_cut"] for s in samples), note=note)
