"""Filtered searches on a schema that both sides share. RuVector's are never tuned or forced."""

from collections.abc import Iterator

from bench import wire
from bench.comparison import TARGETS, throughput
from bench.context import Context
from bench.filters.cases import Case, Cases
from bench.filters.chunks import Chunks
from bench.recall import FilteredTruth
from bench.results import Figure
from bench.rivals import Rival, our_best_exact, peers_best
from bench.search import Search
from bench.servers import CORES
from bench.timing import Timing
from scripts.sandbox import literal

_MOST_OVER_EXACT = 2  # how many times as long as the best exact plan any filter may take


class _Trial:
    """One case on both sides."""

    def __init__(self, bench: Context, table: Chunks, cases: Cases, case: Case) -> None:
        self._bench = bench
        self._case = case
        self._truth = FilteredTruth(cases.queries, cases.distances, case.matches)
        values = [map(str.encode, case.values)] if case.values else []
        vectors = (wire.vector(q) if case.prepared else literal(q).encode() for q in cases.queries)
        parameters = bench.parameters(vectors, *values)
        form = case.where, case.order, case.whole_sql, tuple(case.values[:1]), case.prepared
        self._ours, self._peer = (
            Search(side, table, self._truth, parameters, "Scan", case.settings, *form)
            for side in bench.servers
        )

    def _checked_recall(self, search: Search, timing: Timing) -> float:
        if not self._truth.is_full(timing.parameters, timing.answers):
            raise RuntimeError(f"{self._case.label}: an answer of {search.server.name} is short")
        return self._truth.recall(timing.parameters, timing.answers)

    def _race(self, rival: Rival) -> tuple[list[Timing], str]:
        """Our recall is over all the queries. The rival is slow, so it is judged as timed."""
        ours = self._ours
        every = ours.server.client.run(ours.statement, calls=len(ours.truth.queries), clients=CORES)
        recall = self._checked_recall(ours, Timing([every]))
        timings = self._bench.race([ours, rival.search])
        self._checked_recall(ours, timings[0])
        rivals_recall = self._checked_recall(rival.search, timings[1])

        note = f"recall {recall:.3f}{' (TOO LOW)' * (recall < TARGETS[0])}"
        for kind, uses in zip(("custom", "generic"), ours.uses_vector_index(), strict=False):
            note += "" if uses else f", the {kind} plan is a sort"
        return timings, f"{note}; against {rival.name} (recall {rivals_recall:.3f} as timed)"

    def against_peer(self) -> Figure:
        (ours, peer), note = self._race(peers_best(self._bench, self._peer))
        target = self._case.target
        missed = " (MISSED)" * (ours.rate < target * peer.rate)
        note = f"target {target:g}\N{MULTIPLICATION SIGN}{missed}; {note}"
        return throughput(self._case.label, [ours, peer], note)

    def against_exact(self) -> Figure:
        (ours, exact), note = self._race(our_best_exact(self._bench, self._ours))
        ratio = exact.rate / ours.rate
        target = f"target at most {_MOST_OVER_EXACT}{' (MISSED)' * (ratio > _MOST_OVER_EXACT)}"
        note = f"{target}; {ours.rate:,.0f} and {exact.rate:,.0f} queries/s; {note}"
        return Figure(self._case.label, "times our best exact plan", ratio, note=note)


def run(bench: Context) -> Iterator[Figure]:
    table = Chunks(bench.workload, bench.servers)
    try:
        cases = Cases(table)
        for case in (*cases.ordinary(), *cases.of_applications()):
            yield _Trial(bench, table, cases, case).against_peer()
        for case in cases.misestimated():
            yield _Trial(bench, table, cases, case).against_exact()
    finally:
        table.drop()
