"""How costs grow from a tenth of the rows to all of them."""

from collections.abc import Iterator

from bench.comparison import TARGETS, recalls
from bench.context import Context
from bench.results import Figure


def run(bench: Context) -> Iterator[Figure]:
    whole = bench.items
    with bench.table("tenth", whole.rows // 10) as tenth:
        span = f"from {tenth.rows:,} to {whole.rows:,} rows"
        ours, peer = ((whole.builds[side], tenth.builds[side]) for side in bench.servers)
        for measure, field in (("build time", "seconds"), ("index on disk", "disk_bytes")):
            growth = [
                getattr(large, field) / getattr(small, field) for large, small in (ours, peer)
            ]
            yield Figure(measure, "growth", growth[0], growth[1], span)
        yield Figure("engine memory", "growth", ours[0].engine_bytes / ours[1].engine_bytes)

        untuned = [*bench.searches, *bench.searches_of(tenth)]
        for target in TARGETS:
            searches = [search.reaching(target) for search in untuned]
            p50 = [timing.microseconds(50) for timing in bench.race(searches)]
            note = f"on all rows, {recalls(searches[:2], target)}"
            note += f"; on a tenth, {recalls(searches[2:], target)}"
            yield Figure(
                f"p50 at recall {target}", "growth", p50[0] / p50[2], p50[1] / p50[3], note
            )
