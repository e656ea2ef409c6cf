"""Runs RuVector and pgvector side by side. docs/benchmarks.md has the method."""

import argparse
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import psycopg

from bench import datasets, report
from bench.context import Context
from bench.progress import step
from bench.results import Figure, Outcome, Point, record
from bench.scenarios import SCENARIOS
from bench.servers import RuVectorServer, Server, machine, server_settings
from bench.workload import SPARE_ROWS, lay_out
from scripts.sandbox import Installation

Number = TypeVar("Number", int, float)


def _positive(kind: Callable[[str], Number]) -> Callable[[str], Number]:
    def positive_number(text: str) -> Number:
        if not kind(text) > 0:
            raise ValueError(text)
        return kind(text)

    return positive_number


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    add, count = parser.add_argument, _positive(int)
    add("peer", type=Path, help="the bin folder of a PostgreSQL that has pgvector")
    add(
        "--data",
        nargs="+",
        default=["glosses", "senses", "text", "fashion"],
        help=f"{', '.join(datasets.BUILT_IN)}, or an .fvecs or .hdf5 file (default: %(default)s)",
    )
    add("--metric", choices=("l2", "cosine", "ip"), default="l2", help="of an .fvecs file")
    for option, text in (("--only", "run only these"), ("--skip", "leave these out")):
        text += f", of: {', '.join(SCENARIOS)}"
        add(option, nargs="+", default=[], choices=SCENARIOS, metavar="SCENARIO", help=text)
    add("--rows", type=count, help="load only so many rows")
    add("--queries", type=count, default=1000, help="(default: %(default)s)")
    add("--seconds", type=_positive(float), default=1.0, help="of a window (default: %(default)s)")
    add("--rounds", type=count, default=3, help="of windows (default: %(default)s)")
    add(
        "--small-rows", type=count, default=20_000, help="for slow scenarios (default: %(default)s)"
    )
    add("--interactions", type=count, default=20_000, help="to learn from (default: %(default)s)")
    add(
        "--build",
        type=Path,
        default=Path("build-bench"),
        help="use this CMake build, with RUVECTOR_BENCH on",
    )
    add("--output", type=Path, help="the folder to add the results to (default: BUILD/results)")
    options = parser.parse_args()
    if not (options.peer / "postgres").exists():
        parser.error(f"{options.peer} is not the bin folder of a PostgreSQL")
    options.output = options.output or options.build / "results"
    return options


@contextmanager
def _context(name: str, options: argparse.Namespace, ours: Installation) -> Iterator[Context]:
    data = datasets.load(name, options.metric, options.rows and options.rows + SPARE_ROWS)
    workload = lay_out(data, options.rows, options.queries)
    settings, programs = server_settings(workload.data), options.build.absolute() / "bench"
    with (
        RuVectorServer.running(ours, settings, programs) as our_server,
        Server.running(Installation(options.peer), settings, programs) as peer,
        tempfile.TemporaryDirectory() as scratch,
    ):
        pace = options.seconds, options.rounds, options.small_rows, options.interactions
        yield Context(workload, our_server, peer, programs, Path(scratch), *pace)


def _setting(bench: Context) -> dict[str, str]:
    data = bench.workload.data
    return {
        "Data": f"{bench.workload.loaded:,} rows, {data.dimensions:,} dimensions, {data.metric}",
        "Machine": machine(),
        **{server.name: server.version for server in bench.servers},
        "Kernels": str(bench.ours.db.value("SELECT ruvector_simd_info()")),
        "Timing": f"{len(data.queries):,} queries, {bench.rounds} rounds of {bench.seconds} s",
    }


def _run_scenario(bench: Context, outcome: Outcome) -> None:
    """A failure keeps none of the scenario's figures, since they may measure the wrong thing."""
    step(f"== {outcome.dataset}: {outcome.scenario}")
    start = time.monotonic()
    try:
        for result in SCENARIOS[outcome.scenario](bench):
            if isinstance(result, Figure):
                step(report.figure_row(result))
                outcome.figures.append(result)
            elif isinstance(result, Point):
                step(f"{result.side} at {result.effort}: {result.recall:.3f}, {result.rate:,.0f}/s")
                outcome.points.append(result)
            else:
                outcome.moments.append(result)
        for server in bench.servers:
            server.check()
    except (RuntimeError, TimeoutError, psycopg.Error) as error:
        step(f"FAILED: {error}\nRuVector's log ends:\n{bench.ours.cluster.log()[-1500:]}")
        outcome.figures, outcome.points, outcome.moments = [], [], []
        outcome.failure = str(error)
        for server in bench.servers:
            server.reconnect()
    outcome.seconds = round(time.monotonic() - start, 1)


def main() -> int:
    options = _options()
    chosen = [s for s in SCENARIOS if s in (options.only or SCENARIOS) and s not in options.skip]
    failed = []
    with Installation.of_build(options.build) as ours:
        for name in options.data:
            with _context(name, options, ours) as bench:
                setting = _setting(bench)
                for scenario in chosen:
                    outcome = Outcome(bench.workload.data.name, scenario, setting)
                    _run_scenario(bench, outcome)
                    record(options.output, outcome)
                    report.write_table(options.output)
                    if outcome.failure:
                        failed.append(f"{scenario} on {name}")
            report.write_plots(options.output)
    step(f"The results are in {options.output / 'report.md'}")
    if failed:
        step(f"FAILED: {', '.join(failed)}")
    return 1 if failed else 0


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # the servers' folders are large
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("bench/run: interrupted; the scenarios that had ended are in the results")
    except (ValueError, OSError) as error:
        sys.exit(f"bench/run: {error}")
