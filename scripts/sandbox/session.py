"""A psycopg connection with short ways to read a result. NumPy arrays pass as vector literals."""

import re
import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import numpy.typing as npt
import psycopg
from psycopg.adapt import Dumper
from psycopg.rows import TupleRow

from scripts.sandbox.waiting import wait_until

Params = Sequence[Any] | Mapping[str, Any] | None
_ROWS_LEFT = re.compile(r" [1-9]\d* are dead but not yet removable|tuples missed:")


def literal(vector: npt.ArrayLike) -> str:
    """The text form of a vector. Nine digits keep every float32 exact."""
    return "[" + ",".join(f"{x:.9g}" for x in np.asarray(vector, dtype=float).tolist()) + "]"


class VectorDumper(Dumper):
    """Leaves the type open, so that the server takes the column's."""

    def dump(self, obj: npt.ArrayLike) -> bytes:
        return literal(obj).encode()


class BinaryVectorDumper(Dumper):
    """For a `vector` in binary COPY, or at the placeholder %b."""

    format = psycopg.pq.Format.BINARY

    def dump(self, obj: npt.NDArray[Any]) -> bytes:
        return struct.pack(">HH", len(obj), 0) + obj.astype(">f4").tobytes()


class Session(psycopg.Connection[TupleRow]):
    def rows(self, query: str, params: Params = None) -> list[TupleRow]:
        return self.execute(query, params).fetchall()

    def column(self, query: str, params: Params = None) -> list[Any]:
        return [value for (value,) in self.rows(query, params)]

    def value(self, query: str, params: Params = None) -> Any:
        """The only column of the only row."""
        (value,) = self.column(query, params)
        return value

    def plan(self, query: str, params: Params = None) -> str:
        return "\n".join(self.column(f"EXPLAIN (COSTS OFF) {query}", params))

    def vacuum(self, table: str, *options: str) -> None:
        """Removes the rows deleted so far, which a worker's snapshot or pin can delay."""
        statement = f"VACUUM ({', '.join(['VERBOSE', 'INDEX_CLEANUP on', *options])}) {table}"
        reports: list[str] = []

        def note(notice: psycopg.errors.Diagnostic) -> None:
            reports.append(notice.message_primary or "")

        def removes_all() -> bool:
            reports.clear()
            self.execute(statement)
            return not any(map(_ROWS_LEFT.search, reports))

        self.add_notice_handler(note)
        try:
            wait_until(removes_all, "VACUUM to remove every dead row")
        finally:
            self.remove_notice_handler(note)

    @contextmanager
    def settings(self, values: Mapping[str, object]) -> Iterator[None]:
        """Changes settings for the length of a block."""
        assign = "SELECT set_config(%s, %s, false)"
        before = {name: self.value("SELECT current_setting(%s, true)", [name]) for name in values}
        for name, value in values.items():
            self.execute(assign, [name, str(value)])
        try:
            yield
        finally:
            status = psycopg.pq.TransactionStatus
            if self.info.transaction_status in (status.IDLE, status.INTRANS):
                for name, value in before.items():
                    self.execute(assign, [name, value])
