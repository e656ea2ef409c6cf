"""Each case harms searches, or those on a standby."""

from collections.abc import Iterator

import numpy as np

from bench.health import weaknesses
from bench.health.patient import HNSW, Case, Patient, case, clusters, embeddings, random_vectors
from scripts.sandbox import wait_until

FAULTS: list[Case] = []

_PAGE = 8192


@case(FAULTS, "fragmentation")
def half_deleted_and_vacuumed(patient: Patient) -> Iterator[None]:
    patient.watch(random_vectors(12000, 8))
    patient.db.execute("DELETE FROM items WHERE id % 2 = 0")
    patient.db.vacuum("items")
    yield


@case(FAULTS, "fragmentation")
def one_cluster_of_eight_deleted(patient: Patient) -> Iterator[None]:
    patient.watch(clusters(8, 1500))
    patient.db.execute("DELETE FROM items WHERE id < 1400")
    patient.db.vacuum("items")
    yield


@case(FAULTS, "fragmentation")
def deleted_and_not_vacuumed(patient: Patient) -> Iterator[None]:
    patient.watch(random_vectors(6000, 8))
    patient.db.execute("DELETE FROM items WHERE id % 10 > 0")
    yield


@case(FAULTS, "disconnected_region")
def links_of_another_index(patient: Patient) -> Iterator[None]:
    patient.watch(random_vectors(20000, 8))
    patient.create(random_vectors(20000, 8, seed=1), table="other")
    ours, other = (
        patient.cluster.data / patient.db.value("SELECT pg_relation_filepath(%s)", [name])
        for name in ("items_index", "other_index")
    )

    def swap_links() -> None:
        pages = np.fromfile(ours, np.uint8).reshape(-1, _PAGE)
        is_links = pages[:, _PAGE - 4] == 4
        pages[is_links] = np.fromfile(other, np.uint8).reshape(-1, _PAGE)[is_links]
        pages.tofile(ours)

    patient.restart(swap_links)
    patient.db.execute("SELECT ruvector_prewarm('items_index')")
    yield


@case(FAULTS, "damaged_index")
def a_damaged_metapage(patient: Patient) -> Iterator[None]:
    patient.watch(random_vectors(100, 8))
    path = patient.cluster.data / patient.db.value("SELECT pg_relation_filepath('items_index')")

    def flip_a_byte() -> None:
        contents = bytearray(path.read_bytes())
        contents[100] ^= 0xFF
        path.write_bytes(contents)

    patient.restart(flip_a_byte)
    yield


@case(FAULTS, "centroid_skew")
def new_rows_far_from_all_centroids(patient: Patient) -> Iterator[None]:
    patient.watch(random_vectors(4000, 8), "ivfflat (embedding) WITH (lists = 40)")
    patient.insert(random_vectors(8000, 8, seed=1) + 30)
    yield


@case(FAULTS, "link_backlog")
def a_burst_of_writes(patient: Patient) -> Iterator[None]:
    patient.watch(random_vectors(10, 256), f"{HNSW} WITH (m = 48, ef_construction = 1000)")
    patient.db.execute("SET ruvector.consistency_mode = async")
    patient.insert(random_vectors(20000, 256, seed=1))
    yield


@case(FAULTS, "queue_congestion")
def a_flood_of_exact_searches(patient: Patient) -> Iterator[None]:
    patient.watch(random_vectors(3000, 1024))
    slow_to_scan = "hnsw (embedding vector_l1_ops) WITH (m = 2, ef_construction = 4)"
    patient.db.execute(f"CREATE INDEX ON items USING {slow_to_scan}")
    flood = (
        "SET ruvector.search_exactness = exact; SELECT count(*) FROM items q,"
        " LATERAL (SELECT FROM items ORDER BY embedding <+> q.embedding LIMIT 1) AS nearest"
    )
    with patient.in_background([flood] * 90):
        depth = "SELECT (ruvector_worker_stats() -> 'mailboxes_in_use')::int > 80"
        wait_until(lambda: patient.db.value(depth), "a long queue")
        yield


@case(FAULTS, "queue_congestion")
def a_stopped_engine(patient: Patient) -> Iterator[None]:
    patient.watch(embeddings(6000, 64))
    patient.db.execute("SELECT ruvector_worker_stop()")
    yield


@case(FAULTS, "memory_pressure")
def a_budget_of_a_third(patient: Patient) -> Iterator[None]:
    patient.watch(embeddings(8000, 256))
    patient.set_budget(4)
    yield


@case(FAULTS, "not_resident")
def a_budget_too_small_for_any_copy(patient: Patient) -> Iterator[None]:
    patient.watch(embeddings(10000, 64))
    patient.set_budget(1)
    patient.search(5)
    yield


@case(FAULTS, "not_resident")
def a_short_eviction_and_unsaved_links(patient: Patient) -> Iterator[None]:
    """Each of the two is among the healthy cases."""
    weaknesses.create(patient)
    weaknesses.leave_links_unsaved(patient)
    weaknesses.evict_for_a_while(patient)
    yield


@case(FAULTS, "low_recall")
def ivfflat_on_random_vectors(patient: Patient) -> Iterator[None]:
    patient.watch(random_vectors(10000, 64), "ivfflat (embedding)")
    yield


@case(FAULTS, "low_recall")
def too_low_an_ef_search(patient: Patient) -> Iterator[None]:
    patient.watch(random_vectors(10000, 32), f"{HNSW} WITH (ef_search = 5)")
    yield


@case(FAULTS, "replication_lag")
def a_standby_whose_replay_is_paused(patient: Patient) -> Iterator[None]:
    patient.watch(random_vectors(100, 8))
    with patient.standby({}) as standby:
        standby.execute("SELECT pg_wal_replay_pause()")
        patient.fall_behind()
        yield


@case(FAULTS, "maintenance_contention")
def three_builds_on_two_threads(patient: Patient) -> Iterator[None]:
    patient.watch(random_vectors(100, 8))
    patient.db.execute(
        """CREATE TABLE other AS SELECT generate_series(1, 100000) AS n;
           CREATE FUNCTION slowly(n int) RETURNS int IMMUTABLE LANGUAGE sql
           AS 'SELECT n FROM pg_sleep(0.01)'"""
    )
    with patient.in_background([f"CREATE INDEX i{n} ON other (slowly(n))" for n in range(3)]):
        building = "SELECT count(*) FROM pg_stat_progress_create_index"
        wait_until(lambda: patient.db.value(building) == 3, "the builds to start")
        yield
