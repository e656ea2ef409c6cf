"""Reading users' own data sets."""

import struct

import h5py
import numpy as np
import pytest

from bench.datasets import load

ROWS = np.arange(300, dtype=np.float32).reshape(100, 3) / 4
QUERIES = -ROWS[:5]


def fvecs(vectors):
    return b"".join(struct.pack(f"<i{len(vector)}f", len(vector), *vector) for vector in vectors)


def test_fvecs_finds_its_queries_beside_it(tmp_path):
    (tmp_path / "x_base.fvecs").write_bytes(fvecs(ROWS))
    (tmp_path / "x_query.fvecs").write_bytes(fvecs(QUERIES))
    data = load(str(tmp_path / "x_base.fvecs"), "ip")
    assert np.array_equal(data.rows, ROWS)
    assert np.array_equal(data.queries, QUERIES)
    assert data.operator == "<#>"


def test_fvecs_alone_has_queries_held_out(tmp_path):
    (tmp_path / "x.fvecs").write_bytes(fvecs(ROWS))
    data = load(str(tmp_path / "x.fvecs"))
    assert len(data.queries) > 0
    assert sorted([*data.rows.tolist(), *data.queries.tolist()]) == ROWS.tolist()


@pytest.mark.parametrize(
    "content", [b"", fvecs(ROWS)[:-4], fvecs([[1, 2, 3], [1], [2]]), struct.pack("<ii", -1, 0)]
)
def test_a_damaged_fvecs_file_is_refused(tmp_path, content):
    (tmp_path / "x.fvecs").write_bytes(content)
    with pytest.raises(ValueError, match="not an fvecs file"):
        load(str(tmp_path / "x.fvecs"))


def hdf5(folder, distance):
    with h5py.File(folder / "x.hdf5", "w") as file:
        file.attrs["distance"] = distance
        file["train"], file["test"] = ROWS, QUERIES
    return str(folder / "x.hdf5")


@pytest.mark.parametrize(("distance", "metric"), [("euclidean", "l2"), ("angular", "cosine")])
def test_hdf5_names_its_metric(tmp_path, distance, metric):
    data = load(hdf5(tmp_path, distance))
    assert data.metric == metric
    assert np.array_equal(data.rows, ROWS)
    assert np.array_equal(data.queries, QUERIES)


def test_an_unknown_distance_or_name_is_refused(tmp_path):
    with pytest.raises(ValueError, match="jaccard"):
        load(hdf5(tmp_path, "jaccard"))
    with pytest.raises(ValueError, match="fashion"):
        load("fashon")
