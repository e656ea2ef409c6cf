"""Measures keyword search beside GIN, pg_textsearch and Tantivy."""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from bench import report
from bench.keyword_speed import in_process, passages, through_sql
from bench.progress import step
from bench.results import Figure, Outcome, record
from bench.servers import MB, RuVectorServer, Server, machine, settings_for
from scripts.sandbox import Installation

_BYTES_PER_CHARACTER = 3  # of the tables and indexes on one server


class _TextsearchServer(Server):
    name = extension = "pg_textsearch"


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench.keyword_speed", description=__doc__)
    add = parser.add_argument
    add("build", type=Path, help="a CMake build with RUVECTOR_BENCH on")
    add("--textsearch", type=Path, help="the bin folder of a PostgreSQL that has pg_textsearch")
    add("--times", type=int, nargs="+", default=[1, 10], help="the sizes, in dictionaries")
    add("--queries", type=int, default=1000, help="of each kind (default: %(default)s)")
    add("--seconds", type=float, default=2, help="of a window (default: %(default)s)")
    add("--rounds", type=int, default=3, help="(default: %(default)s)")
    add("--output", type=Path, help="the folder to add the results to (default: BUILD/results)")
    return parser.parse_args()


def _measure(
    options: argparse.Namespace, texts: dict[str, list[str]], setting: dict[str, str]
) -> Iterator[Figure]:
    programs = options.build.absolute() / "bench"
    settings = settings_for(_BYTES_PER_CHARACTER * sum(map(len, texts["passages"])) + 128 * MB)
    with tempfile.TemporaryDirectory() as scratch:
        with ExitStack() as stack:
            postgres = stack.enter_context(Installation.of_build(options.build))
            server = stack.enter_context(RuVectorServer.running(postgres, settings, programs))
            sides = [through_sql.ours(server), through_sql.gin(server)]
            if options.textsearch:
                settings = {**settings, "shared_preload_libraries": "pg_textsearch"}
                peer = _TextsearchServer.running(
                    Installation(options.textsearch), settings, programs
                )
                sides.append(through_sql.textsearch(stack.enter_context(peer)))
            setting.update({side.server.name: side.server.version for side in sides})
            stop_words = server.db.value(
                "SELECT pg_read_file(setting || '/tsearch_data/english.stop') FROM pg_config"
                " WHERE name = 'SHAREDIR'"
            ).split()
            yield from through_sql.run(sides, texts, Path(scratch), options.seconds, options.rounds)
        yield from in_process.run(
            texts, stop_words, programs / "keyword_bench", Path(scratch), options.rounds
        )


def main() -> None:
    options = _options()
    output = options.output or options.build / "results"
    dictionary = passages.gcide()
    queries = passages.queries(dictionary, options.queries)
    window = options.seconds
    for times in options.times:
        texts = {"passages": passages.multiplied(dictionary, times), **queries}
        setting = {
            "Data": f"{len(texts['passages']):,} passages",
            "Machine": machine(),
            "Timing": f"{options.queries:,} queries, {options.rounds} rounds of {window} s",
        }
        outcome = Outcome("gcide" if times == 1 else f"gcide-{times}", "keyword_speed", setting)
        for figure in _measure(options, texts, setting):
            step(f"{figure.against}: {report.figure_row(figure)}")
            outcome.figures.append(figure)
        record(output, outcome)
        report.write_table(output)
    step(f"The results are in {output / 'report.md'}")


if __name__ == "__main__":
    main()
