"""Makes report.md and the plots from a folder's results.json.

Usage: python -m bench.report FOLDER
"""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from bench.plots import plot_curves
from bench.results import Figure, Outcome, read_outcomes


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
    yield _row("Measure", "RuVector", "pgvector", "Advantage", "Notes")
    yield "|---|--:|--:|--:|---|"
    yield from map(figure_row, outcome.figures)
    if outcome.points:
        yield "\n" + _row("Side", "Effort", "Recall@10", "Queries/s", "p50 (µs)", "p99 (µs)")
        yield "|---|--:|--:|--:|--:|--:|"
    for p in sorted(outcome.points, key=lambda point: point.side):
        yield _row(p.side, str(p.effort), f"{p.recall:.4f}", *map(_number, (p.rate, p.p50, p.p99)))


def markdown(outcomes: Iterable[Outcome]) -> str:
    by_dataset: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        by_dataset.setdefault(outcome.dataset, []).append(outcome)
    lines = ["# RuVector beside pgvector", "", "An advantage over 1 means that RuVector is ahead."]
    for dataset, own in by_dataset.items():
        lines += ["", f"## {dataset}"]
        setting: dict[str, str] = {}
        for outcome in own:
            if changes := [
                f"- {k}: {v}" for k, v in outcome.setting.items() if setting.get(k) != v
            ]:
                lines += ["", *changes]
            setting = outcome.setting
            lines += _scenario(outcome)
    return "\n".join(lines) + "\n"


def write_table(folder: Path) -> None:
    (folder / "report.md").write_text(markdown(read_outcomes(folder)))


def write_plots(folder: Path) -> None:
    curves = [outcome for outcome in read_outcomes(folder) if outcome.points]
    for scenario in {outcome.scenario for outcome in curves}:
        plot_curves([outcome for outcome in curves if outcome.scenario == scenario], folder)


if __name__ == "__main__":
    if len(sys.argv) != 2 or not read_outcomes(Path(sys.argv[1])):
        sys.exit("usage: python -m bench.report FOLDER, which has a results.json")
    write_table(Path(sys.argv[1]))
    write_plots(Path(sys.argv[1]))
