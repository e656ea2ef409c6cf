"""Documents, queries and relevance judgments, from a folder in BEIR's layout."""

import gzip
import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from bench.datasets.catalog import cached_embeddings
from bench.datasets.dataset import Vectors

_DEPTH = 10


def _lines(folder: Path, *names: str) -> list[str]:
    """Of the first of these files that there is."""
    for path in (folder / name for name in names):
        if path.exists():
            with (gzip.open if path.suffix == ".gz" else open)(
                path, "rt", encoding="utf-8-sig"
            ) as file:
                return [line for line in file if line.strip()]
    raise ValueError(f"{folder} has no {' or '.join(names)}")


def _texts(folder: Path, name: str) -> dict[str, str]:
    """By id. A title goes before its text. PostgreSQL's text cannot hold a zero byte."""
    records = map(json.loads, _lines(folder, f"{name}.jsonl", f"{name}.jsonl.gz"))
    return {
        str(record["_id"]): f"{record.get('title') or ''} {record.get('text') or ''}".replace(
            "\0", " "
        ).strip()
        for record in records
    }


def _gain(grades: Sequence[int]) -> float:
    return sum(grade / math.log2(place + 2) for place, grade in enumerate(grades[:_DEPTH]))


def embeddings(texts: list[str]) -> Vectors:
    digest = hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]
    return cached_embeddings(f"texts-{digest}", texts, len(texts))


@dataclass(frozen=True)
class JudgedCollection:
    name: str
    documents: dict[str, str]
    queries: dict[str, str]  # those with a relevant document
    grades: dict[str, dict[str, int]]  # by query, and then by document

    @classmethod
    def read(cls, folder: Path) -> Self:
        grades: dict[str, dict[str, int]] = {}
        for line in _lines(folder, "qrels.tsv", "qrels/test.tsv"):
            query, document, grade = line.rstrip().split("\t")
            if query != "query-id" and int(grade) > 0:
                grades.setdefault(query, {})[document] = int(grade)
        queries = {key: text for key, text in _texts(folder, "queries").items() if key in grades}
        if not queries:
            raise ValueError(f"no query in {folder} has a relevant document")
        return cls(folder.resolve().name, _texts(folder, "corpus"), queries, grades)

    def ndcg(self, query: str, found: Sequence[str]) -> float:
        """nDCG@10, as trec_eval computes it."""
        grades = self.grades[query]
        best = sorted(grades.values(), reverse=True)
        return _gain([grades.get(document, 0) for document in found]) / _gain(best)
