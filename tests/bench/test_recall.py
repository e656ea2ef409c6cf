"""The arithmetic that lets the benchmark compare two sides at equal recall."""

import numpy as np
import pytest

from bench.datasets import Dataset
from bench.recall import FilteredTruth, K, Truth, least_effort, rate_at
from bench.results import Figure, Outcome, Point, read_outcomes, record
from bench.workload import SHARES, SPARE_ROWS, lay_out

EFFORTS = (10, 20, 40, 80, 160, 320)


def truth_on_a_line(positions, eligible=None):
    rows = np.array(positions, np.float32)[:, None]
    data = Dataset("line", "l2", rows, np.zeros((1, 1), np.float32))
    return Truth(data, data.queries, np.ones(len(rows), bool) if eligible is None else eligible)


def test_recall_counts_wrong_and_missing_rows_as_misses():
    truth = truth_on_a_line(range(30))
    assert truth.recall([0], [range(K)]) == 1
    assert truth.recall([0], [range(3, K + 3)]) == 0.7
    assert truth.recall([0, 0], [range(5), []]) == 0.25


def test_a_tie_with_the_last_row_is_a_hit():
    truth = truth_on_a_line([*range(9), 9, -9, 9.001])
    assert [truth.recall([0], [[*range(9), last]]) for last in (9, 10, 11)] == [1, 1, 0.9]


@pytest.mark.parametrize("answer", [[0, 0], [0, 1]])
def test_a_repeated_or_filtered_out_row_is_an_error(answer):
    truth = truth_on_a_line(range(30), np.arange(30) % 2 == 0)
    assert truth.nearest.tolist() == [list(range(0, 20, 2))]
    with pytest.raises(RuntimeError, match="an answer has"):
        truth.recall([0], [answer])


@pytest.mark.parametrize(("metric", "worst"), [("l2", 11), ("cosine", 10), ("ip", 0)])
def test_each_metric_has_its_own_order(metric, worst):
    rows = np.array([[0.1, 0], *([x, 0] for x in range(1, 10)), [1, 1], [50, 1]], np.float32)
    data = Dataset("plane", metric, rows, np.array([[1, 0]], np.float32))
    truth = Truth(data, data.queries, np.ones(len(rows), bool))
    assert truth.recall([0], truth.nearest) == 1
    assert truth.recall([0], [[worst]]) == 0


@pytest.mark.parametrize(("target", "least", "most"), [(0.95, 60, 62), (0.99, 300, 312)])
def test_least_effort_only_just_reaches_the_target(target, least, most):
    tried = set()

    def recall_at(effort):
        tried.add(effort)
        return 1 - 3 / effort

    assert least <= least_effort(recall_at, EFFORTS, target) <= most
    assert len(tried - set(EFFORTS)) <= 2


def test_least_effort_finds_the_edge_of_a_step():
    assert least_effort(lambda effort: 1.0 if effort >= 57 else 0.5, EFFORTS, 0.95) == 57


def test_least_effort_stays_within_the_efforts():
    assert least_effort(lambda _: 1.0, EFFORTS, 0.95) == 10
    assert least_effort(lambda _: 0.9, EFFORTS, 0.95) == 320


def test_a_rate_is_interpolated_and_never_extrapolated():
    curve = [(0.9, 4000), (0.975, 1000)]
    assert rate_at(curve, 0.95) == pytest.approx(2000)
    assert rate_at(curve, 0.5) == 4000
    assert rate_at(curve, 0.99) is None


def test_an_advantage_over_one_means_ahead():
    assert Figure("time", "s", 2, 8).advantage == 4
    assert Figure("rate", "1/s", 2, 8, more_is_better=True).advantage == 0.25
    assert Figure("ours alone", "MB", 2).advantage is None


def test_a_rerun_replaces_only_its_own_outcome(tmp_path):
    kept = Outcome("a", "search", {}, 1, [Figure("x", "s", 1, 2)], [Point("b", 10, 0.9, 1, 2, 3)])
    mended = Outcome("a", "build", {"Data": "some"})
    for outcome in (Outcome("a", "build", {}, failure="broken"), kept, mended):
        record(tmp_path, outcome)
    assert read_outcomes(tmp_path) == [mended, kept]


def test_no_query_is_a_row_and_filters_keep_their_shares():
    vectors = np.random.default_rng(0).random((9000, 4), np.float32)
    work = lay_out(Dataset("cube", "l2", vectors[:6000], vectors[6000:]), None, 1000)
    assert (work.loaded, len(work.data.rows)) == (4000, 4000 + SPARE_ROWS)
    assert not {q.tobytes() for q in work.data.queries} & {r.tobytes() for r in work.data.rows}
    for column in (work.scattered, work.clustered):
        assert np.bincount(column)[1:].tolist() == [share * 4000 for share in SHARES]


@pytest.mark.parametrize("metric", ["l2", "cosine", "ip"])
def test_the_distance_table_is_what_the_operators_give(metric):
    data = Dataset("pair", metric, np.float32([[3, 4], [0, 2]]), np.float32([[0, 1]]))
    expected = {"l2": [18**0.5, 1], "cosine": [0.2, 0], "ip": [-4, -2]}[metric]
    assert data.distance_table(data.queries)[0] == pytest.approx(expected, abs=1e-6)


def test_each_query_is_judged_by_its_own_filter():
    ids = np.arange(40)
    filters = [ids % 2 == 1, ids < 3, ids < 0]
    truth = FilteredTruth(np.zeros((3, 1)), np.float32([ids] * 3), filters.__getitem__)
    exact = [list(range(1, 20, 2)), [0, 1, 2], []]
    assert truth.recall([0, 1, 2], exact) == truth.recall([2], [[]]) == 1
    assert truth.is_full([0, 1, 2], exact)
    assert truth.recall([0], [list(range(3, 22, 2))]) == 0.9
    assert not truth.is_full([1], [[0, 1]])
    with pytest.raises(RuntimeError, match="must not"):
        truth.recall([1], [[0, 1, 3]])
