"""The headline figures of the hard data sets, for the README and the top of the results page."""

from collections.abc import Sequence

from bench.results import Outcome

_DATA_SETS = ("glosses", "senses", "text", "fashion")
# A line's label, and its scenario, its measure and what that is against.
_LINES = (
    ("Prepared search, recall 0.95", "search", "recall 0.95, 1 client", "pgvector"),
    ("Prepared search, recall 0.99", "search", "recall 0.99, 1 client", "pgvector"),
    ("Unprepared search", "unprepared", "vector, top 10", "pgvector"),
    ("Unprepared search, `ivfflat`", "unprepared", "ivfflat", "pgvector"),
    ("Unprepared search, `sparsevec`", "unprepared", "sparsevec, inner product", "pgvector"),
    (
        "Search with a JSONB filter that 5% of rows pass",
        "filters",
        "`meta @>` with GIN, 5%",
        "pgvector",
    ),
    ("`CREATE INDEX`", "build", "CREATE INDEX", "pgvector"),
    ("The engine alone against SymphonyQG, recall 0.95", "engine", "recall 0.95", "SymphonyQG"),
)


def table(outcomes: Sequence[Outcome]) -> str:
    """How many times as fast RuVector is. A cell is empty where that was not measured."""
    advantages = {
        (o.dataset, o.scenario, f.measure, f.against): f"{f.advantage:.1f}\N{MULTIPLICATION SIGN}"
        for o in outcomes
        for f in o.figures
        if f.advantage
    }
    rows = [["", *(f"`{name}`" for name in _DATA_SETS)], ["---", *("--:" for _ in _DATA_SETS)]]
    for label, scenario, measure, against in _LINES:
        cells = (advantages.get((name, scenario, measure, against), "") for name in _DATA_SETS)
        rows.append([label, *cells])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)
