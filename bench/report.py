"""Makes report.md and the plots from a folder's results.json."""

import argparse
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from bench import summary
from bench.plots import plot_course, plot_curves
from bench.results import Figure, Outcome, read_outcomes, record

_PUBLISHED = Path(__file__).resolve().parent  # its results.json has the manual's figures
_PAGE = _PUBLISHED.parent / "docs" / "benchmark-results.md"
_README = _PUBLISHED.parent / "README.md"
_OPENING = """
The first table shows how many times as fast as pgvector RuVector is, with one client and an `hnsw`
index unless a line says otherwise. Unprepared searches have at least the recall of pgvector's
default settings. [Benchmarks](benchmarks.md) has the method and the data sets, and says where
RuVector is behind.
"""
_HEADING = "# Benchmark results\n"
_LEGEND = """
## How to read the tables

Each section is a data set, and each table in it is one scenario. The lines under a section's
heading give the conditions, and are repeated only where they change.

| Term | Meaning |
|---|---|
| Advantage | How many times better RuVector's figure is. Under 1, RuVector is behind. |
| recall | The share of the true ten nearest rows that the searches returned |
| recall 0.95, 0.99 | Each side ran at about the least effort that reaches this recall. |
| ef_search, probes | The effort of a search, for an `hnsw` and an `ivfflat` index |
| p50, p99 | The time within which half, or 99%, of the queries were answered |
| two numbers in a note | The first is RuVector's, and the second is the other side's. |
| spread | How far the fastest timed window was from the slowest, as a share of the figure |
| as text, unprepared | The vector was sent as text, and each query was planned anew. |
| the floor | Fetching ten rows by primary key, which shows what any query costs |
| 10% at random | A filter that keeps that share of the rows, scattered evenly |
| 10% in a far cluster | A filter that keeps that share of the rows, all far from the query |
| growth | The figure for all rows, divided by the figure for a tenth of them |
| hot, warm, cool, cold | The tier, or precision, at which the engine holds the vectors |
| fast, balanced | The value of `ruvector.search_exactness` |
| precision@10 | The share of the first ten rows that have the query's label |
| λ_cut | A collection's measured health, where 1 is healthy |
"""


def _number(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def figure_row(figure: Figure) -> str:
    measure = f"{figure.measure} ({figure.unit})" if figure.unit else figure.measure
    advantage = f"{_number(figure.advantage)}\N{MULTIPLICATION SIGN}" if figure.advantage else ""
    return _row(measure, _number(figure.ours), _number(figure.peer), advantage, figure.note)


def _scenario(outcome: Outcome) -> Iterator[str]:
    yield f"\n### {outcome.scenario}\n"
    if outcome.failure:
        yield f"Failed:\n\n```\n{outcome.failure}\n```"
        return
    peers = dict.fromkeys(f.against for f in outcome.figures if f.peer is not None) or {"": None}
    for number, peer in enumerate(peers):
        yield "\n" * bool(number) + _row("Measure", "RuVector", peer, "Advantage", "Notes")
        yield "|---|--:|--:|--:|---|"
        for figure in outcome.figures:
            if figure.against == peer or (number == 0 and figure.against not in peers):
                yield figure_row(figure)
    if outcome.points:
        yield "\n" + _row("Side", "Effort", "Recall@10", "Queries/s", "p50 (µs)", "p99 (µs)")
        yield "|---|--:|--:|--:|--:|--:|"
    for p in sorted(outcome.points, key=lambda point: point.side):
        yield _row(p.side, str(p.effort), f"{p.recall:.4f}", *map(_number, (p.rate, p.p50, p.p99)))


def _markdown(outcomes: Sequence[Outcome]) -> str:
    """A setting is given where it first holds, and again where it changes."""
    lines = [_LEGEND.rstrip()]
    setting: dict[str, str] = {}
    for dataset in dict.fromkeys(outcome.dataset for outcome in outcomes):
        lines += ["", f"## {dataset}"]
        for outcome in (o for o in outcomes if o.dataset == dataset and (o.figures or o.failure)):
            if changes := [
                f"- {k}: {v}" for k, v in outcome.setting.items() if setting.get(k) != v
            ]:
                lines += ["", *changes]
            setting = outcome.setting
            lines += _scenario(outcome)
    return "\n".join(lines) + "\n"


def _plots(outcomes: Sequence[Outcome], folder: Path) -> list[Path]:
    curves = [outcome for outcome in outcomes if outcome.points]
    paths: list[Path] = []
    for scenario in dict.fromkeys(outcome.scenario for outcome in curves):
        paths += plot_curves([o for o in curves if o.scenario == scenario], folder)
    return paths + [plot_course(outcome, folder) for outcome in outcomes if outcome.moments]


def write_table(folder: Path) -> None:
    (folder / "report.md").write_text(_HEADING + _markdown(read_outcomes(folder)))


def write_plots(folder: Path) -> None:
    _plots(read_outcomes(folder), folder)


def publish(measured: Sequence[Outcome], page: Path) -> None:
    """Puts these results in place of the manual's earlier ones. Plots stand for the curves."""
    for outcome in measured:
        record(_PUBLISHED, outcome)
    outcomes = read_outcomes(_PUBLISHED)
    images = page.parent / "images"
    _plots(outcomes, images)
    pictures = "".join(f"\n![{p.stem}](images/{p.name})\n" for p in sorted(images.glob("*.png")))
    headlines = summary.table(outcomes)
    tables = _markdown([replace(outcome, points=[]) for outcome in outcomes])
    page.write_text(f"{_HEADING}{_OPENING}\n{headlines}{tables}\n## Plots\n{pictures}")
    # The first table under that heading.
    _README.write_text(
        re.sub(r"(## Speed\n[^|]*)(?:\|.*\n)+", rf"\g<1>{headlines}", _README.read_text(), count=1)
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.report", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--docs", action="store_true", help="also put them in the manual")
    options = parser.parse_args()
    if not (outcomes := read_outcomes(options.folder)):
        parser.error(f"{options.folder} has no results.json")
    write_table(options.folder)
    write_plots(options.folder)
    if options.docs:
        publish(outcomes, _PAGE)


if __name__ == "__main__":
    main()
