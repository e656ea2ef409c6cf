"""How near a calibrated effort comes to its target and to the best setting, on unseen queries."""

import time
from collections.abc import Iterator

from bench.comparison import each_side, throughput
from bench.context import Context
from bench.results import Figure
from bench.table import Table

_TARGETS = (0.9, 0.95, 0.99)
_ALLOWED_SHORTFALL = 0.015
_ALLOWED_TIME = 1.5
_PHASE = "SELECT phase FROM pg_stat_progress_create_index"


def _build_share(bench: Context, table: Table) -> Figure:
    """Builds the index again, and watches its phases."""
    connection = bench.ours.cluster.connect().pgconn
    start = time.perf_counter()
    connection.send_query(f"REINDEX INDEX {table.index}".encode())
    calibrating = []
    while connection.is_busy():
        if any("calibrating" in phase for phase in bench.ours.db.column(_PHASE)):
            calibrating.append(time.perf_counter())
        time.sleep(0.005)
        connection.consume_input()
    seconds = time.perf_counter() - start
    connection.finish()
    spent = calibrating[-1] - calibrating[0] if calibrating else 0
    note = f"of a build of {seconds:.2f} s"
    return Figure(
        f"{table.method}: calibrating adds", "%", 100 * spent / (seconds - spent), note=note
    )


def _aim(bench: Context, table: Table, target: float | None) -> int:
    """Returns the effort that the index then takes."""
    change = f"SET (target_recall = {target})" if target else "RESET (target_recall)"
    bench.ours.db.execute(f"ALTER INDEX {table.index} {change}")
    effort = "SELECT effort FROM ruvector.indexes WHERE index_oid = %s::regclass"
    return int(bench.ours.db.value(effort, [table.index]))


def _figures(bench: Context, table: Table) -> Iterator[Figure]:
    yield _build_share(bench, table)
    # The efforts are read at once, and then given as settings. Otherwise the engine would keep the
    # queries, and calibrate on them.
    built = {target: _aim(bench, table, target) for target in _TARGETS}
    bench.ours.db.execute("SELECT ruvector_compact(%s)", [table.name])  # calibrates, as the worker
    efforts = {target: _aim(bench, table, target) for target in (*_TARGETS, None)}
    ours, peer = bench.searches_of(table)
    for target in _TARGETS:
        best = ours.reaching(target)
        tuned = {"after the build": ours.at(built[target]), "in full": ours.at(efforts[target])}
        of_best, *timings = bench.race([best, *tuned.values()])
        for (when, search), timing in zip(tuned.items(), timings, strict=True):
            recall, slowdown = search.recall(), of_best.rate / timing.rate
            is_slow = slowdown > _ALLOWED_TIME and search.effort != best.effort
            missed = recall < target - _ALLOWED_SHORTFALL or is_slow
            note = (
                f"an effort of {search.effort} takes {slowdown:.2f} times as long as the best"
                f" setting, which is {best.effort}{' (MISSED)' * missed}"
            )
            measure = f"{table.method}: recall for {target}, calibrated {when}"
            yield Figure(measure, "", recall, note=note)
    searches = [ours.at(160 if table.method == "hnsw" else 10), peer]
    note = f"with no target it takes {efforts[None]}; {each_side(searches)}"
    yield throughput(
        f"{table.method} at the most effort with no target", bench.race(searches), note
    )


def run(bench: Context) -> Iterator[Figure]:
    yield from _figures(bench, bench.items)
    with bench.table("listed", bench.workload.loaded, "ivfflat") as table:
        yield from _figures(bench, table)
