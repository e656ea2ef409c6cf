"""What a run has measured. It is kept as JSON, from which the table and the plots are made."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Figure:
    """One measure on both sides, or on ours alone."""

    measure: str
    unit: str
    ours: float
    peer: float | None = None
    note: str = ""
    more_is_better: bool = False
    against: str = "pgvector"  # what `peer` is a figure of

    @staticmethod
    def of_sides(measure: str, unit: str, values: Iterable[float], note: str = "") -> "Figure":
        """From our value, followed by the peer's where the peer ran."""
        ours, *peer = values
        return Figure(measure, unit, ours, peer[0] if peer else None, note)

    @property
    def advantage(self) -> float | None:
        """Over 1 where RuVector is ahead."""
        if not self.ours or not self.peer:
            return None
        return self.ours / self.peer if self.more_is_better else self.peer / self.ours


@dataclass(frozen=True)
class Point:
    """On one side's curve of speed against recall. Latencies are in microseconds."""

    side: str
    effort: int
    recall: float
    rate: float
    p50: float
    p99: float


@dataclass(frozen=True)
class Moment:
    """On one side's course through time. `p99` is in microseconds."""

    side: str
    seconds: float
    lambda_cut: float
    recall: float
    p99: float


Result = Figure | Point | Moment


@dataclass
class Outcome:
    """Of one scenario on one data set. `setting` says where and how it was run."""

    dataset: str
    scenario: str
    setting: dict[str, str]
    seconds: float = 0
    figures: list[Figure] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    moments: list[Moment] = field(default_factory=list)
    failure: str | None = None


def _outcome(entry: dict[str, Any]) -> Outcome:
    kinds = {"figures": Figure, "points": Point, "moments": Moment}
    lists = {key: [kind(**fields) for fields in entry[key]] for key, kind in kinds.items()}
    return Outcome(**{**entry, **lists})


def read_outcomes(folder: Path) -> list[Outcome]:
    path = folder / "results.json"
    return [_outcome(entry) for entry in json.loads(path.read_text())] if path.exists() else []


def record(folder: Path, outcome: Outcome) -> None:
    """Adds to the folder's results, in place of an earlier run of that scenario on that set."""
    outcomes = {(o.dataset, o.scenario): o for o in [*read_outcomes(folder), outcome]}
    folder.mkdir(parents=True, exist_ok=True)
    partial = folder / "results.partial"
    partial.write_text(json.dumps([asdict(o) for o in outcomes.values()], indent=1) + "\n")
    partial.rename(folder / "results.json")
