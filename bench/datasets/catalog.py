"""Which data sets there are, and their cache."""

import gzip
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix

from bench.datasets import corpora
from bench.datasets.dataset import Dataset, Integers, Vectors, read_fvecs, write_fvecs
from scripts.sandbox import cache_folder

QUERIES = 10_000
_SENTENCES_PER_PIECE = 2000
_CORPORA: dict[str, Callable[[], list[str]]] = {
    "glosses": lambda: list(corpora.wordnet_glosses()),
    "senses": corpora.gcide_definitions,
}


def held_out(count: int) -> tuple[Integers, Integers]:
    """The numbers of the queries and of the rows, in a random order."""
    order = np.random.default_rng(0).permutation(count)
    queries, rows = np.split(order, [min(QUERIES, count // 50)])
    return queries, rows


def _split(name: str, metric: str, vectors: Vectors) -> Dataset:
    queries, rows = held_out(len(vectors))
    return Dataset(name, metric, vectors[rows], vectors[queries])


def _fashion() -> Dataset:
    def read(name: str, header: int) -> Integers:
        with gzip.open(f"/usr/share/datasets/fashion-mnist/{name}-ubyte.gz") as file:
            return np.frombuffer(file.read(), np.uint8, offset=header).astype(np.int64)

    parts = ("train", "t10k")
    rows, queries = (read(f"{p}-images-idx3", 16).reshape(-1, 784).astype("f") for p in parts)
    return Dataset("fashion", "l2", rows, queries, *(read(f"{p}-labels-idx1", 8) for p in parts))


def cached_embeddings(name: str, sentences: list[str], count: int) -> Vectors:
    """The first sentences. Embedding is slow, so each piece is made when it is first needed."""
    from bench.datasets.minilm import embed  # its packages are needed for these sets alone

    folder = cache_folder() / "datasets" / name
    folder.mkdir(parents=True, exist_ok=True)
    pieces = []
    for start in range(0, count, _SENTENCES_PER_PIECE):
        path = folder / f"{start}.fvecs"
        if not path.exists():
            print(f"Embedding from sentence {start:,} of {count:,} in {folder}", file=sys.stderr)
            partial = path.with_suffix(".partial")
            write_fvecs(partial, embed(sentences[start : start + _SENTENCES_PER_PIECE]))
            partial.rename(path)
        pieces.append(read_fvecs(path))
    return np.concatenate(pieces)[:count]


def _embedded_set(
    name: str, sentences: list[str], most_rows: int | None, labels: Integers | None = None
) -> Dataset:
    queries, rows = held_out(len(sentences))
    in_order = [sentences[number] for number in (*queries, *rows)]
    rows = rows[:most_rows]
    embedded = cached_embeddings(name, in_order, len(queries) + len(rows))
    query_vectors, vectors = np.split(embedded, [len(queries)])
    both_labels = () if labels is None else (labels[rows], labels[queries])
    return Dataset(name, "cosine", vectors, query_vectors, *both_labels)


def _text(most_rows: int | None) -> Dataset:
    file_of_gloss = corpora.wordnet_glosses()
    labels = np.array(list(file_of_gloss.values()))
    return _embedded_set("text", list(file_of_gloss), most_rows, labels)


def _embedded_senses(most_rows: int | None) -> Dataset:
    return _embedded_set("senses-embedded", corpora.gcide_definitions(), most_rows)


def _reduced(name: str) -> Dataset:
    return _split(name, "cosine", corpora.reduced(corpora.tf_idf(_CORPORA[name]())))


def sparse_form(name: str) -> tuple[csr_matrix, csr_matrix] | None:
    """The rows and the queries of a set as they were before their reduction, if they had one."""
    if name not in _CORPORA:
        return None
    vectors = corpora.tf_idf(_CORPORA[name]())
    queries, rows = held_out(vectors.shape[0])
    return vectors[rows], vectors[queries]


def _sift_1m() -> Dataset:
    # Debian's OpenCV is built for the system's Python and its NumPy.
    command = ["/usr/bin/python3", str(Path(__file__).with_name("sift.py")), str(10**6 + QUERIES)]
    descriptors = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    return _split(
        "sift-1m", "l2", np.frombuffer(descriptors, np.uint8).reshape(-1, 128).astype("f")
    )


def _synthetic_1536(most_rows: int | None) -> Dataset:
    """The text set through a random non-linear map, which keeps its neighbourhoods."""
    text = _text(most_rows)
    weights = np.random.default_rng(0).standard_normal((text.dimensions, 1536), np.float32)
    rows, queries = (np.tanh(2 * vectors @ weights) for vectors in (text.rows, text.queries))
    for vectors in (rows, queries):
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return Dataset("synthetic-1536", "cosine", rows, queries)


def _part_of_sift(name: str, rows: int) -> Dataset:
    whole = load("sift-1m")
    return Dataset(name, "l2", whole.rows[:rows], whole.queries)


_MADE_WHOLE: dict[str, tuple[str, Callable[[], Dataset]]] = {
    "fashion": ("l2", _fashion),
    "glosses": ("cosine", lambda: _reduced("glosses")),
    "senses": ("cosine", lambda: _reduced("senses")),
    "sift-100k": ("l2", lambda: _part_of_sift("sift-100k", 100_000)),
    "sift": ("l2", lambda: _part_of_sift("sift", 300_000)),
    "sift-1m": ("l2", _sift_1m),
}
_MADE_AS_NEEDED = {
    "text": _text,
    "senses-embedded": _embedded_senses,
    "synthetic-1536": _synthetic_1536,
}
BUILT_IN = (*_MADE_WHOLE, *_MADE_AS_NEEDED)


def _cached(name: str) -> Dataset:
    metric, make = _MADE_WHOLE[name]
    folder = cache_folder() / "datasets" / name
    if not (folder / "query.fvecs").exists():
        print(f"Making the data set {name} in {folder}", file=sys.stderr)
        made = make()
        folder.mkdir(parents=True, exist_ok=True)
        write_fvecs(folder / "base.fvecs", made.rows)
        if made.row_labels is not None and made.query_labels is not None:
            np.savez(folder / "labels.npz", made.row_labels, made.query_labels)
        write_fvecs(folder / "query.partial", made.queries)
        (folder / "query.partial").rename(folder / "query.fvecs")
    labels = np.load(folder / "labels.npz").values() if (folder / "labels.npz").exists() else ()
    vectors = read_fvecs(folder / "base.fvecs"), read_fvecs(folder / "query.fvecs")
    return Dataset(name, metric, *vectors, *labels)


def _hdf5(path: Path) -> Dataset:
    import h5py

    with h5py.File(path) as file:
        metrics = {"euclidean": "l2", "angular": "cosine", "dot": "ip"}
        distance = file.attrs.get("distance")
        if distance not in metrics:
            raise ValueError(
                f"{path} has the distance {distance!r}, and not one of {list(metrics)}"
            )
        rows, queries = (np.asarray(file[part], dtype=np.float32) for part in ("train", "test"))
        return Dataset(path.stem, metrics[distance], rows, queries)


def load(name: str, metric: str = "l2", most_rows: int | None = None) -> Dataset:
    """A built-in set, an ann-benchmarks HDF5 file, or an fvecs file, which takes `metric`.

    The queries of `x_base.fvecs` are in `x_query.fvecs`. With no such file, some rows are held out.
    A set that is slow to make may end after `most_rows`.
    """
    if name in _MADE_WHOLE:
        return _cached(name)
    if name in _MADE_AS_NEEDED:
        return _MADE_AS_NEEDED[name](most_rows)
    path = Path(name)
    if path.suffix in (".hdf5", ".h5"):
        return _hdf5(path)
    if path.suffix != ".fvecs":
        raise ValueError(f"{name} is not an .fvecs or .hdf5 file, nor one of {', '.join(BUILT_IN)}")
    queries = path.with_name(path.name.replace("base", "query"))
    if queries != path and queries.exists():
        return Dataset(path.stem, metric, read_fvecs(path), read_fvecs(queries))
    return _split(path.stem, metric, read_fvecs(path))
