"""Who gets the engine's memory when it is short."""

import pytest

from scripts.sandbox import wait_until
from tests.integration.harness import (
    check_search,
    create_items,
    insert_items,
    raises,
    register,
    worker_stats,
)
from tests.integration.loading.residence import (
    INDEXES,
    QUERIES,
    VECTORS,
    engine_bytes,
    is_hot,
    is_loaded,
    reading_at_most,
    set_budget,
)

# An index of VECTORS takes about 8 MB hot and 2 MB cool. One under L1 has no tiers, and takes 7 MB.
HNSW = INDEXES["hnsw"]
UNTIERED = HNSW.replace("l2", "l1")


@pytest.fixture
def db(new_cluster):
    return new_cluster({"ruvector.checkpoint_interval": "1s"}).connect()


def search(db, table="items", **options):
    return check_search(db, QUERIES[0], table=table, recall=0.7, **{"engine": None, **options})


def search_l1(db, table, **options):
    return search(db, table, operator="<+>", **options)


def test_two_indexes_that_fit_only_cool_are_both_held(db):
    set_budget(db, 9)
    for table in ("a", "b"):
        create_items(db, VECTORS, HNSW, table)
        search(db, table, engine=True)
    for table in "abab":
        search(db, table, engine=True)
    assert worker_stats(db)["indexes_evicted"] == 0


def test_an_index_displaces_one_that_is_used_much_less_but_never_an_equal(db):
    set_budget(db, 9)
    create_items(db, VECTORS, UNTIERED, "a")
    search_l1(db, "a", engine=True)
    create_items(db, VECTORS, UNTIERED, "b")
    for _ in range(10):
        search_l1(db, "a", engine=True)
        with reading_at_most(db, len(VECTORS) / 2, "b_index"):
            search_l1(db, "b", engine=False)
    assert worker_stats(db)["indexes_evicted"] == 0
    warnings = []
    db.add_notice_handler(lambda notice: warnings.append(notice.message_primary))
    db.execute("SELECT ruvector_prewarm('b_index')")
    assert "is not loaded" in warnings[0]

    wait_until(lambda: search_l1(db, "b") and is_loaded(db, "b"), "the busier index to be loaded")
    assert not is_loaded(db, "a")
    assert worker_stats(db)["indexes_evicted"] == 1


@pytest.mark.parametrize("rows", ["true", "id >= 0"], ids=["whole", "partial"])
def test_an_index_that_cannot_fit_disturbs_nobody(db, rows):
    set_budget(db, 4)
    create_items(db, VECTORS[:1500], HNSW)
    before = engine_bytes(db)
    create_items(db, VECTORS, UNTIERED if rows == "true" else f"{UNTIERED} WHERE {rows}", "large")
    for _ in range(5):
        with reading_at_most(db, len(VECTORS) / 2, "large_index"):
            search_l1(db, "large", where=rows, engine=False)
    assert engine_bytes(db) == before
    stats = worker_stats(db)
    assert (stats["indexes_evicted"], stats["indexes_refused"]) == (0, 1)


def test_vacuumed_rows_do_not_count_against_an_index(db):
    set_budget(db, 4)
    create_items(db, VECTORS, UNTIERED)
    db.execute("DELETE FROM items WHERE id >= 600")
    db.vacuum("items")
    wait_until(lambda: search_l1(db, "items") and is_loaded(db), "the index to be loaded")


def test_new_rows_of_an_index_that_cannot_fit_are_linked_by_maintenance(db):
    set_budget(db, 1)
    create_items(db, VECTORS[:1000], UNTIERED)
    insert_items(db, VECTORS[1000:], first_id=1000)
    db.execute("SELECT ruvector_worker_config(maintenance_interval_secs => 1)")

    def is_walked():
        try:
            with reading_at_most(db, len(VECTORS) / 2):
                return search_l1(db, "items", engine=False)
        except AssertionError:
            return False

    wait_until(is_walked, "the links to be saved")


def test_a_build_that_fits_nowhere_says_so_and_is_still_searched(db):
    set_budget(db, 1)
    db.execute("SET maintenance_work_mem = '1MB'")
    warnings = []
    db.add_notice_handler(lambda notice: warnings.append(notice.message_hint))
    create_items(db, VECTORS, UNTIERED)
    assert "maintenance_work_mem" in warnings[0]
    check_search(db, QUERIES[0], operator="<+>", engine=False)


def test_a_temporary_index_takes_only_memory_that_is_free(db):
    set_budget(db, 12)
    create_items(db, VECTORS, HNSW)
    db.execute("SET search_path = pg_temp, public")
    create_items(db, VECTORS, UNTIERED, "scratch")
    create_items(db, VECTORS[:10], HNSW, "growing")
    insert_items(db, VECTORS[10:], 10, "growing")
    for _ in range(10):
        search_l1(db, "scratch", engine=False)
        search(db, "growing", engine=True)
    assert is_hot(db)

    db.execute("RESET search_path")
    create_items(db, VECTORS[:2000], UNTIERED, "lasting")
    assert is_loaded(db, "lasting")
    assert is_hot(db)


def test_vectors_are_hot_again_once_memory_comes_free(db):
    set_budget(db, 10)
    create_items(db, VECTORS, HNSW)
    create_items(db, VECTORS, HNSW, "neighbour")
    assert not is_hot(db)
    db.execute("DROP TABLE neighbour")
    wait_until(lambda: is_hot(db), "a dropped index's memory to be used")

    search(db, engine=True)
    db.execute("REINDEX INDEX CONCURRENTLY items_index")
    wait_until(lambda: is_hot(db), "the old index's memory to be used")

    set_budget(db, 3)
    assert not is_hot(db)
    set_budget(db, 10)
    wait_until(lambda: is_hot(db), "a raised budget to be used")
    search(db, engine=True)


@pytest.mark.parametrize("call", ["ruvector_prewarm('items_index')", "ruvector_compact('items')"])
def test_prewarming_and_compacting_restore_at_once(cluster, call):
    db = cluster.connect()
    create_items(db, VECTORS, HNSW)
    register(db)
    set_budget(db, 3)
    set_budget(db, 100)
    db.execute(f"SELECT {call}")
    assert is_hot(db)


def test_the_budget_covers_kept_filters_and_lists(db):
    create_items(db, VECTORS[:, :8], "ivfflat (embedding vector_l2_ops, id)")
    before = engine_bytes(db)
    for least in range(100):
        check_search(db, QUERIES[0, :8], where=f"id > {least}", recall=0.3)
    assert engine_bytes(db) - before >= 100 * len(VECTORS) / 8
    assert db.value("SELECT ruvector_memory_detailed()")["current_bytes"] >= engine_bytes(db)


def test_lists_of_vectors_that_are_too_long_are_refused(db):
    db.execute("CREATE TEMP TABLE wide AS SELECT repeat('1', 512001)::bit(512001) AS bits")
    with raises("54000", "more than 512000 dimensions"):
        db.execute("CREATE INDEX ON wide USING ivfflat (bits bit_hamming_ops) WITH (lists = 1)")
    db.execute(
        "CREATE INDEX ON wide USING ivfflat ((bits::bit(512000)) bit_hamming_ops) WITH (lists = 1)"
    )
