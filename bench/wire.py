"""PostgreSQL's binary formats, for parameters and for COPY."""

import struct
from collections.abc import Iterator

import numpy as np

from bench.datasets.dataset import Integers, Vectors
from scripts.sandbox.session import BinaryVectorDumper

_BIGINT_OID = 20
_ROWS_PER_PIECE = 500


vector = BinaryVectorDumper(np.ndarray).dump


def bigint_array(values: Integers) -> bytes:
    header = struct.pack(">5i", 1, 0, _BIGINT_OID, len(values), 1)
    return header + b"".join(struct.pack(">iq", 8, value) for value in values)


def copy_data(vectors: Vectors, *columns: Integers) -> Iterator[bytes]:
    """The input of a binary COPY into a vector column and some bigint columns, in pieces."""
    dimensions = vectors.shape[1]
    bigint = np.dtype([("length", ">i4"), ("value", ">i8")])
    layout = np.dtype(
        [
            ("fields", ">i2"),
            ("length", ">i4"),
            ("header", ">i2", 2),
            ("values", ">f4", (dimensions,)),
            ("columns", bigint, (len(columns),)),
        ]
    )
    yield b"PGCOPY\n\xff\r\n\0" + bytes(8)
    for start in range(0, len(vectors), _ROWS_PER_PIECE):
        part = slice(start, start + _ROWS_PER_PIECE)
        rows = np.empty(len(vectors[part]), layout)
        rows["fields"] = 1 + len(columns)
        rows["length"] = 4 + 4 * dimensions
        rows["header"] = dimensions, 0
        rows["values"] = vectors[part]
        rows["columns"]["length"] = 8
        rows["columns"]["value"] = np.column_stack([column[part] for column in columns])
        yield rows.tobytes()
    yield b"\xff\xff"
