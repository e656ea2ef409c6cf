"""The filters that are measured. Each takes another value from one query to the next."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import numpy.typing as npt

from bench.datasets.dataset import Integers, Vectors
from bench.filters import chunks
from bench.filters.chunks import VALUES, Chunks
from bench.recall import K
from scripts.sandbox import Settings

_QUERIES = 200
_LISTED_IDS = 2000
_GENERIC = {"plan_cache_mode": "force_generic_plan"}

# The forms that tests/integration/clients gets from the libraries, with this schema's names.
_LANGCHAIN = """SELECT id, chunks.collection, embedding, meta, {d} AS distance
    FROM chunks JOIN collections ON chunks.collection = collections.collection
    WHERE chunks.collection = 1 AND %s ORDER BY distance LIMIT %d"""
_LANGCHAIN_STORE = (
    "SELECT id, embedding, meta, %s(embedding, $1) FROM chunks WHERE %s ORDER BY {d} LIMIT %d"
)
_LLAMA_INDEX = "SELECT id, meta, {d} AS distance FROM chunks WHERE %s ORDER BY distance LIMIT %d"
_LLAMA_INDEX_SETTINGS = {"hnsw.ef_search": 40, "enable_bitmapscan": "off"}
_FUNCTIONS = {"l2": "l2_distance", "cosine": "cosine_distance", "ip": "inner_product"}

Numbers = npt.NDArray[np.float64]


@dataclass(frozen=True)
class Case:
    label: str
    where: str  # with $2 for the value, and {d} for the distance
    values: Sequence[str]  # one for each query; none if there is no $2
    matches: Callable[[int], npt.NDArray[np.bool_]]  # the rows that pass a query's filter
    target: float = 1  # the least advantage over pgvector that RuVector means to have
    order: str = "{d}"
    settings: Settings = field(default_factory=dict)
    whole_sql: str = ""  # an application's statement, in place of `where` and `order`
    prepared: bool = True


def _array(values: Iterable[int]) -> str:
    return "{" + ",".join(map(str, values)) + "}"


class Cases:
    def __init__(self, table: Chunks) -> None:
        self.queries = table.data.queries[:_QUERIES]
        self.distances: Vectors = table.data.distance_table(self.queries)
        self._table = table
        self._columns = table.attributes
        self._random = np.random.default_rng(1)

    def _draw(self, values: Iterable[int]) -> Integers:
        return self._random.choice(list(values), len(self.queries))

    def _equal(
        self, label: str, where: str, column: Integers, values: Integers, form: str = "%d"
    ) -> Case:
        return Case(label, where, [form % v for v in values], lambda q: column == values[q])

    def _any_value(self, label: str, where: str, name: str, form: str = "%d") -> Case:
        return self._equal(label, where, self._columns[name], self._draw(range(VALUES[name])), form)

    def _among(self, label: str, name: str, lists: Sequence[Integers]) -> Case:
        column, arrays = self._columns[name], [_array(values) for values in lists]
        return Case(label, f"WHERE {name} = ANY ($2)", arrays, lambda q: np.isin(column, lists[q]))

    def _within(self, label: str, similarity: str, radii: Numbers, limits: Numbers) -> Case:
        """`limits` are the similarities at the distances `radii`."""
        where, values = f"WHERE {similarity} > $2", [str(limit) for limit in limits]
        return Case(label, where, values, lambda q: self.distances[q] < radii[q])

    def _by_column(self) -> Iterator[Case]:
        for label, name, target in (
            ("B-tree column, 2%", "category", 1.5),
            ("B-tree column, 0.1%", "project", 0.8),
            ("B-tree column, one topic of about 5%", "topic", 2),
        ):
            yield replace(self._any_value(label, f"WHERE {name} = $2", name), target=target)
        tag = self._any_value("`meta @>` with GIN, 5%", "WHERE meta @> $2", "tag", '{"tag": "t%d"}')
        yield replace(tag, target=2)

        where, users = "WHERE meta ->> 'user' = $2", self._columns["user"]
        known = self._draw(range(VALUES["user"]))
        for how, values, target in (("1%", known, 2), ("no match", known + VALUES["user"], 0.6)):
            case = self._equal(f"`meta ->> 'user'`, no index, {how}", where, users, values, "u%d")
            yield replace(case, target=target)

        size = min(_LISTED_IDS, self._table.rows)
        lists = [self._random.choice(self._table.rows, size, replace=False) for _ in self.queries]
        yield replace(self._among(f"`id = ANY` of {size:,}", "id", lists), target=1)

    def _by_parent(self) -> Iterator[Case]:
        where = "JOIN documents USING (document) WHERE visible AND owner = $2"
        owners = np.where(self._table.owners < chunks.VISIBLE_OWNERS, self._table.owners, -1)
        for how, values, target in (
            ("2%", range(chunks.VISIBLE_OWNERS), 0.8),
            ("no match", range(chunks.VISIBLE_OWNERS, chunks.OWNERS), 0.5),
        ):
            case = self._equal(f"join to a parent table, {how}", where, owners, self._draw(values))
            yield replace(case, target=target)

    def _by_distance(self) -> Iterator[Case]:
        nearest = np.sort(self.distances, axis=1)[:, :100].astype(np.float64)
        radii = nearest[:, 0] - (nearest[:, -1] - nearest[:, 0]) / 10
        case = self._within("`(2 - d) / 2 > x`, no match", "(2 - {d}) / 2", radii, (2 - radii) / 2)
        yield replace(case, target=5)

        every_row = np.ones(self._table.rows, np.bool_)
        yield Case("`ORDER BY d, id`", "", [], lambda _: every_row, 20, "{d}, id")

        # From 5 to 99 rows pass. The bound lies in the widest gap, where rounding decides nothing.
        gaps = np.diff(nearest[:, 4:])
        radii = nearest[np.arange(len(gaps)), 4 + gaps.argmax(axis=1)] + gaps.max(axis=1) / 2
        case = self._within("`1 - d > x ORDER BY 1 - d DESC`", "1 - {d}", radii, 1 - radii)
        yield replace(case, target=8, order="1 - {d} DESC")

    def ordinary(self) -> Iterator[Case]:
        yield from self._by_column()
        yield from self._by_parent()
        yield from self._by_distance()

    def of_applications(self) -> Iterator[Case]:
        """The libraries send text, and their statements do not stay prepared."""
        by_path = """jsonb_path_match(meta, '$.user == $value', $2)"""
        by_key = "meta ->> 'user' = $2"
        function = _FUNCTIONS[self._table.data.metric]
        for library, sql, form, settings in (
            ("LangChain's `PGVector`", _LANGCHAIN % (by_path, K), '{"value": "u%d"}', {}),
            ("LangChain's `PGVectorStore`", _LANGCHAIN_STORE % (function, by_key, K), "u%d", {}),
            ("LlamaIndex", _LLAMA_INDEX % (by_key, K), "u%d", _LLAMA_INDEX_SETTINGS),
        ):
            case = self._any_value(f"{library}, a key of 1%", "", "user", form)
            yield replace(case, whole_sql=sql, settings=settings, prepared=False)

        case = self._any_value("a match function, `meta @>` 5%", "", "tag", '{"tag": "t%d"}')
        threshold = -float(self.distances.max())  # which every row passes
        yield replace(case, whole_sql=f"SELECT * FROM match_chunks($1, $2, {threshold}, {K})")

    def misestimated(self) -> Iterator[Case]:
        """The planner expects far more matches near the query than there are, or far fewer."""
        columns = self._columns
        to_topics = [self.distances[:, columns["topic"] == t] for t in np.unique(columns["topic"])]
        far_first = np.argsort([-part.min(axis=1) for part in to_topics], axis=0).T
        yield self._among("the farthest topic", "topic", list(far_first[:, :1]))
        half = len(to_topics) // 2
        yield self._among("the farther half of the topics", "topic", list(far_first[:, :half]))

        unusual = np.where(columns["paid"] != columns["shipped"], columns["paid"], -1)
        label, where = "0.15% that seem 25%", "WHERE paid = $2 AND shipped = 1 - $2"
        yield self._equal(f"correlated columns, {label}", where, unusual, self._draw(range(2)))
        label, where = "10% that seem 0.1%", "WHERE city = $2 AND district = $2 AND postcode = $2"
        yield self._any_value(f"correlated columns, {label}", where, "city")

        rare = range(chunks.COMMON_STATES, chunks.COMMON_STATES + chunks.RARE_STATES)
        for label, name, values in (
            ("a rare value, 0.1%", "state", rare),
            ("a common value, 25%", "tenant", range(chunks.LARGE_TENANTS)),
        ):
            where = f"WHERE {name} = $2"
            case = self._equal(f"generic plan, {label}", where, columns[name], self._draw(values))
            yield replace(case, settings=_GENERIC)
