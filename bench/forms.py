"""A data set's rows as each of the types, with their literals and their exact distances."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from bench.datasets.catalog import sparse_form
from bench.datasets.dataset import Dataset, Vectors
from scripts.sandbox import literal


@dataclass(frozen=True)
class Form:
    type: str
    dimensions: int
    operator_class: str
    operator: str
    queries: Sequence[str]
    distances: Callable[[int], Vectors]  # from a query to each row
    # The rows are computed from a table's `embedding`, or else are these literals.
    expression: str = "embedding"
    rows: Sequence[str] = ()


def as_vector(data: Dataset) -> Form:
    table = data.distance_table(data.queries)
    queries = [literal(query) for query in data.queries]
    return Form(
        "vector", data.dimensions, data.operator_class, data.operator, queries, table.__getitem__
    )


def as_halfvec(data: Dataset) -> Form:
    rows, queries = (part.astype(np.float16).astype("f") for part in (data.rows, data.queries))
    table = -(queries @ rows.T)
    literals = [literal(query) for query in data.queries]
    return Form("halfvec", data.dimensions, "halfvec_ip_ops", "<#>", literals, table.__getitem__)


def as_bit(data: Dataset) -> Form:
    rows, queries = (np.packbits(part > 0, axis=1) for part in (data.rows, data.queries))
    literals = ["".join(np.where(query > 0, "1", "0")) for query in data.queries]

    def distances(query: int) -> Vectors:
        return np.asarray(np.bitwise_count(rows ^ queries[query]).sum(axis=1), dtype=np.float32)

    expression = "binary_quantize(embedding)"
    return Form("bit", data.dimensions, "bit_hamming_ops", "<~>", literals, distances, expression)


def _sparse_literals(vectors: csr_matrix) -> list[str]:
    entries = [f"{i + 1}:{x:.9g}" for i, x in zip(vectors.indices, vectors.data, strict=True)]
    spans = zip(vectors.indptr[:-1], vectors.indptr[1:], strict=True)
    return ["{" + ",".join(entries[a:b]) + "}" + f"/{vectors.shape[1]}" for a, b in spans]


def as_sparsevec(data: Dataset) -> Form | None:
    """None for a set that was never sparse."""
    whole = sparse_form(data.name)
    if whole is None:
        return None
    rows, queries = whole[0][: len(data.rows)], whole[1][: len(data.queries)]
    by_dimension = rows.T.tocsr()
    return Form(
        "sparsevec",
        rows.shape[1],
        "sparsevec_ip_ops",
        "<#>",
        _sparse_literals(queries),
        lambda query: -(queries[query] @ by_dimension).toarray()[0],
        rows=_sparse_literals(rows),
    )
