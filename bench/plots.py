"""The plots: speed against recall, and an index's course through time."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from bench.results import Outcome

_LABELS = {"rate": "queries a second, one client", "p50": "p50 (µs)", "p99": "p99 (µs)"}
_STYLES = {"RuVector": ("#0b6fb8", "o"), "pgvector": ("#d9730d", "s")}
_COLUMNS = 3


def _save(figure: Figure, path: Path) -> Path:
    figure.savefig(path, dpi=110)
    return path


def _panel(axes: Axes, outcome: Outcome, measure: str) -> None:
    for side, (colour, marker) in _STYLES.items():
        points = [point for point in outcome.points if point.side == side]
        values = [getattr(point, measure) for point in points]
        axes.plot([p.recall for p in points], values, color=colour, marker=marker, label=side)
    axes.set_title(f"{outcome.dataset}\n{outcome.setting['Data']}", fontsize=10)
    axes.set(xlabel="recall@10", ylabel=_LABELS[measure], yscale="log")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)


def plot_curves(outcomes: Sequence[Outcome], folder: Path) -> Iterator[Path]:
    """Writes SCENARIO-rate.png, SCENARIO-p50.png and SCENARIO-p99.png."""
    columns, rows = min(len(outcomes), _COLUMNS), math.ceil(len(outcomes) / _COLUMNS)
    for measure in _LABELS:
        figure = Figure(figsize=(4.2 * columns, 3.5 * rows), layout="constrained")
        for number, outcome in enumerate(outcomes, start=1):
            _panel(figure.add_subplot(rows, columns, number), outcome, measure)
        figure.axes[0].legend()
        yield _save(figure, folder / f"{outcomes[0].scenario}-{measure}.png")


def plot_course(outcome: Outcome, folder: Path) -> Path:
    labels = {"lambda_cut": "λ_cut", "recall": "recall@10", "p99": "p99 (µs)"}
    figure = Figure(figsize=(4.2 * len(labels), 3.5), layout="constrained")
    for number, (measure, label) in enumerate(labels.items(), start=1):
        axes = figure.add_subplot(1, len(labels), number, xlabel="seconds", ylabel=label)
        for side in sorted({moment.side for moment in outcome.moments}):
            own = [moment for moment in outcome.moments if moment.side == side]
            axes.plot(
                [m.seconds for m in own], [getattr(m, measure) for m in own], ".-", label=side
            )
        axes.grid(alpha=0.3)
    figure.axes[0].legend()
    figure.suptitle(outcome.dataset)
    return _save(figure, folder / f"{outcome.scenario}-{outcome.dataset}.png")
