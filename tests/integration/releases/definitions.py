"""The extension's objects as text, to compare two databases."""

import difflib
import re

from scripts.sandbox import Cluster

# What a dump for pg_upgrade says of a database's history, and not of its objects.
_HISTORY = re.compile(
    r"""^--.*\n | ^\\(un)?restrict\ .*
      | ^SELECT\ pg_catalog\.binary_upgrade_set_(next_|missing_value).*\n
      | ^UPDATE\ pg_catalog\.pg_class\nSET\ relfrozenxid.*\n.*\n
      | (?<='\{)\d+(?=\}',\ '\{"WHERE)""",
    re.M | re.X,
)


# pg_dump lists the operators of one strategy in no fixed order.
_OPERATORS = re.compile(r"(^    OPERATOR \d.*\n)+", re.M)


def _in_order(operators: re.Match[str]) -> str:
    return "".join(sorted(line.rstrip(" ,;") + "\n" for line in operators[0].splitlines()))


def definitions(cluster: Cluster, dbname: str) -> dict[str, list[str]]:
    """Each object's definition, privileges and comment. Only pg_upgrade's dump spells them out."""
    dump = cluster.run("pg_dump", "--schema-only", "--binary-upgrade", dbname=dbname)
    dump = _OPERATORS.sub(_in_order, dump)
    _, *parts = re.split(r"^-- Name: (.*)\n", dump, flags=re.M)
    found: dict[str, list[str]] = {}
    for name, text in zip(parts[::2], parts[1::2], strict=True):
        if "Type: SEQUENCE SET" not in name:
            found.setdefault(name, []).extend(filter(None, _HISTORY.sub("", text).splitlines()))
    with cluster.connect(dbname) as db:
        found["the dumped tables"] = db.column(
            "SELECT (to_jsonb(t) - 'position')::text FROM ruvector.dumped_tables t"
            " ORDER BY position"
        )
    return found


def differences(updated: dict[str, list[str]], fresh: dict[str, list[str]]) -> str:
    return "\n".join(
        line
        for name in sorted(updated.keys() | fresh.keys())
        for line in difflib.unified_diff(
            updated.get(name, []), fresh.get(name, []), f"updated: {name}", "fresh", lineterm=""
        )
    )
