"""Random statements around a nearest-row search, for test_differential.py."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random


@dataclass(frozen=True)
class Query:
    """A query vector, and the ids of the rows nearest to it."""

    vector: str
    nearest: list[int]


@dataclass(frozen=True)
class Case:
    """Commands for one transaction. The last has the rows that are compared."""

    commands: list[str]
    is_exact: bool = False  # at any effort


@dataclass(frozen=True)
class Search:
    """Selects `id`, and one more column."""

    sql: str
    table: str
    is_updatable: bool
    is_exact: bool


def _search(random: Random, query: Query, is_exact: bool, vector: str | None = None) -> Search:
    """With `vector` the query comes from an outer table, so the table without an index sorts."""
    table = random.choice(["items", "items", "parted"])
    distance = f"v <-> {vector or query.vector}"
    few = random.sample(query.nearest, random.choice([1, 3, 12]))
    plentiful = ["true", "id % 2 = 0", "tenant = 3", "parent > 400", "tenant < 5 AND id % 3 > 0"]
    conditions = [
        *plentiful,
        "id % 997 = 0",
        "abs(id) < 0",
        f"parent = {few[0] % 1000}",
        f"parent < {random.choice([20, 300])} AND id % 3 = 0",
        f"is_among(id, ARRAY{few})",
        f"{distance} < 1.2",
        "(SELECT shown FROM parents p WHERE p.id = parent)",
    ]
    if vector is None:
        conditions += [f"is_among(id, ARRAY{few}) AND logged(id) > 0", "logged(id) % 7 = 0"]
    condition = random.choice(conditions)
    join = random.choice(
        [""] * 5 + ["p.shown", f"is_among(p.id, ARRAY{[key % 1000 for key in few]})"]
    )
    source = f"{table} t"
    if join:
        source += f" JOIN (SELECT id AS key FROM parents p WHERE {join}) p ON key = parent"

    windows = ["row_number() OVER ()", "count(*) OVER ()"]
    column = random.choice(
        [distance, distance, "logged(id)", "pg_try_advisory_xact_lock(id)::int", *windows]
    )
    if column in windows and vector is not None:
        column = distance
    locks = ["", "", "FOR UPDATE OF t", "FOR SHARE OF t SKIP LOCKED"]
    lock = "" if column in windows else random.choice(locks)
    # The last page of an approximate result lacks the rows that earlier pages passed over.
    may_skip = is_exact or (condition in plentiful and not join)
    offset = random.choice([0, 0, 4, 25]) if may_skip else 0
    return Search(
        f"SELECT id, {column} AS extra FROM {source} WHERE {condition}"
        f" ORDER BY {distance} LIMIT {random.choice([1, 2, 5, 20])} OFFSET {offset} {lock}",
        table,
        is_updatable=lock.startswith("FOR UPDATE")
        or (table == "items" and not join and not lock and column not in windows),
        is_exact=column == "count(*) OVER ()",
    )


def _function(language: str, returns: str, body: str) -> list[str]:
    create = f"CREATE FUNCTION wrapper() RETURNS {returns} LANGUAGE {language} AS $${body}$$"
    return [create, "SELECT * FROM wrapper() AS id WHERE id IS NOT NULL"]


def _cursor(random: Random, search: Search) -> list[str]:
    commands = [f"DECLARE c CURSOR FOR {search.sql}", *random.choice([[], ["FETCH 0 FROM c"]])]
    return [*commands, f"FETCH {random.choice([1, 3, 'ALL'])} FROM c"]


def _current_of(search: Search) -> list[str]:
    """Returns the rows where another was changed than the one fetched, and so should none."""
    loop = (
        f"DECLARE c CURSOR FOR {search.sql}; changed int; BEGIN FOR r IN c LOOP"
        f" UPDATE {search.table} SET touched = true WHERE CURRENT OF c RETURNING id INTO changed;"
        " IF changed <> r.id THEN RETURN NEXT r.id; END IF; END LOOP; END"
    )
    return _function("plpgsql", "SETOF int", loop)


Wrapper = Callable[[Random, Search], list[str]]

# The others leave the second column unused, and the planner then drops a window function.
SHOWING_BOTH_COLUMNS: list[Wrapper] = [
    lambda _, s: [s.sql],
    lambda _, s: [f"SELECT * FROM ({s.sql}) s LIMIT 2"],
    lambda _, s: [f"WITH c AS MATERIALIZED ({s.sql}) SELECT * FROM c LIMIT 1"],
    _cursor,
]
WRAPPERS: list[Wrapper] = [
    *SHOWING_BOTH_COLUMNS,
    lambda _, s: [f"SELECT unnest(array_agg(id)) FROM ({s.sql}) s"],
    lambda _, s: [f"INSERT INTO log SELECT id FROM ({s.sql}) s RETURNING id"],
    lambda _, s: [
        f"WITH c AS MATERIALIZED ({s.sql}) UPDATE {s.table} SET touched = true"
        " WHERE id = ANY (ARRAY(SELECT id FROM c)) RETURNING 1"
    ],
    lambda _, s: [
        f"WITH gone AS (DELETE FROM {s.table} WHERE id = ANY (ARRAY(SELECT id FROM ({s.sql}) s))"
        " RETURNING id) SELECT id FROM gone ORDER BY id"
    ],
    lambda _, s: _function("sql", "int", f"SELECT id FROM ({s.sql}) s"),
    lambda _, s: _function(
        "plpgsql",
        "int",
        f"DECLARE r record; BEGIN EXECUTE $q${s.sql}$q$ INTO r; RETURN r.id; END",
    ),
    lambda _, s: _function(
        "plpgsql",
        "SETOF int",
        f"DECLARE r record; BEGIN FOR r IN {s.sql} LOOP RETURN NEXT r.id; END LOOP; END",
    ),
    lambda random, s: _current_of(s) if s.is_updatable else _cursor(random, s),
]


def random_case(random: Random, queries: list[Query], is_exact: bool) -> Case:
    query = random.choice(queries)
    kind = random.random()
    if kind < 0.05:
        table, condition = random.choice(["items", "parted"]), random.choice(["true", "id % 2 = 0"])
        return Case([f"SELECT min(v <-> {query.vector}) FROM {table} WHERE {condition}"], True)
    if kind < 0.1:
        ordered = f"SELECT id FROM items WHERE id % 50 = 0 ORDER BY v <-> {query.vector}"
        return Case([f"DECLARE c CURSOR FOR {ordered}", "FETCH 3 FROM c", "FETCH ALL FROM c"], True)
    if kind < 0.2:
        search = _search(random, query, is_exact, vector="q")
        outer = f"(VALUES ({query.vector}), ({query.vector}) OFFSET 0) AS outer_rows (q)"
        return Case([f"SELECT s.* FROM {outer}, LATERAL ({search.sql}) s LIMIT 7"])
    search = _search(random, query, is_exact)
    wrapper = random.choice(WRAPPERS)
    return Case(wrapper(random, search), search.is_exact and wrapper in SHOWING_BOTH_COLUMNS)
