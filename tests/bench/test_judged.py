"""Reading a collection in BEIR's layout, and nDCG."""

import math

import pytest

from bench.datasets.judged import JudgedCollection


def test_a_folder_is_read_and_a_ranking_judged(tmp_path):
    (tmp_path / "corpus.jsonl").write_text(
        '{"_id": 1, "title": "A", "text": "b\\u0000c"}\n\n{"_id": "2", "text": "d"}\n'
    )
    (tmp_path / "queries.jsonl").write_text(
        '{"_id": "q", "text": "x"}\n{"_id": "r", "text": "y"}\n'
    )
    with pytest.raises(ValueError, match="qrels"):
        JudgedCollection.read(tmp_path)
    (tmp_path / "qrels.tsv").write_text("query-id\tcorpus-id\tscore\nq\t1\t2\nq\t2\t1\nr\t1\t0\n")
    collection = JudgedCollection.read(tmp_path)
    assert (collection.documents, collection.queries) == ({"1": "A b c", "2": "d"}, {"q": "x"})
    assert collection.ndcg("q", ["1", "2"]) == 1
    assert collection.ndcg("q", ["2", "9", "1"]) == pytest.approx(2 / (2 + 1 / math.log2(3)))
    assert collection.ndcg("q", ["9"] * 10 + ["1"]) == 0
