"""Two dictionaries' definitions, and their TF-IDF vectors."""

import gzip
import re
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix

from bench.datasets.dataset import Vectors

_REDUCED_DIMENSIONS = 256
_FEWEST_WORDS = 4
_MOST_DEFINITIONS = 120_000


def wordnet_glosses() -> dict[str, int]:
    """Each gloss with the number of its lexicographer file."""
    synsets = [
        line
        for part in ("noun", "verb", "adj", "adv")
        for line in Path(f"/usr/share/wordnet/data.{part}").read_text().splitlines()
        if not line.startswith(" ")
    ]
    return {line.split("|", 1)[1].strip(): int(line.split()[1]) for line in synsets}


def gcide_definitions() -> list[str]:
    """A sample of the senses, without their headwords, marks and etymologies."""
    with gzip.open("/usr/share/dictd/gcide.dict.dz", "rt", errors="ignore") as file:
        text = re.sub(r"\[[^\]]*\]|--[A-Z][\w. ]*", "", file.read())
    # A headword's line is not indented, and a quotation is indented further than a sense.
    paragraphs = (re.sub(r"(?m)^\S.*", "", p).strip("\n") for p in re.split(r"\n\s*\n", text))
    words = (re.findall(r"[A-Za-z]+", p) for p in paragraphs if not p.startswith(" " * 7))
    senses = list(dict.fromkeys(" ".join(w) for w in words if len(w) >= _FEWEST_WORDS))
    chosen = np.random.default_rng(0).permutation(len(senses))[:_MOST_DEFINITIONS]
    return [senses[number] for number in chosen]


def tf_idf(texts: list[str]) -> csr_matrix:
    """Of unit length, over the words that occur twice. A text with no such word is left out."""
    from sklearn.feature_extraction.text import TfidfVectorizer  # which is slow to import

    vectors = TfidfVectorizer(min_df=2, dtype=np.float32).fit_transform(texts)
    vectors.sort_indices()
    return vectors[vectors.getnnz(axis=1) > 0]


def reduced(vectors: csr_matrix) -> Vectors:
    """By a truncated singular value decomposition, and then at unit length."""
    from sklearn.decomposition import TruncatedSVD

    dense = TruncatedSVD(_REDUCED_DIMENSIONS, n_iter=3, random_state=0).fit_transform(vectors)
    lengths = np.linalg.norm(dense, axis=1, keepdims=True)
    return np.asarray(dense / np.maximum(lengths, 1e-20), dtype=np.float32)
