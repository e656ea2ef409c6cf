"""Each case is unusual, and no cause for alarm."""

from collections.abc import Iterator

import numpy as np

from bench.health import weaknesses
from bench.health.patient import Case, Patient, case, clusters, embeddings, random_vectors
from scripts.sandbox import wait_until

ODDITIES: list[Case] = []


@case(ODDITIES)
def an_empty_table(patient: Patient) -> Iterator[None]:
    patient.watch(random_vectors(0, 8))
    yield


@case(ODDITIES)
def a_bulk_load_under_way(patient: Patient) -> Iterator[None]:
    patient.watch(embeddings(5000, 32))
    patient.db.execute("CREATE TABLE spare (LIKE items)")
    patient.insert(embeddings(100000, 32, seed=1), "spare")
    with patient.in_background(["INSERT INTO items TABLE spare"]):
        has_grown = "SELECT vector_count > 8000 FROM ruvector.indexes"
        wait_until(lambda: patient.db.value(has_grown), "the load to be under way")
        yield


@case(ODDITIES)
def a_bulk_load_into_an_empty_ivfflat_index(patient: Patient) -> Iterator[None]:
    patient.watch(embeddings(0, 32), "ivfflat (embedding) WITH (lists = 20)")
    patient.insert(embeddings(1000, 32))
    patient.insert(embeddings(9000, 32, seed=1))
    yield


@case(ODDITIES)
def reindex_concurrently(patient: Patient) -> Iterator[None]:
    patient.watch(embeddings(20000, 64))
    with patient.in_background(["REINDEX INDEX CONCURRENTLY items_index"]):
        building = "SELECT FROM pg_stat_progress_create_index"
        wait_until(lambda: patient.db.rows(building), "the build to start")
        yield


@case(ODDITIES)
def a_delayed_standby(patient: Patient) -> Iterator[None]:
    patient.watch(random_vectors(100, 8))
    with patient.standby({"recovery_min_apply_delay": "1h"}):
        patient.fall_behind()
        yield


@case(ODDITIES)
def a_paused_standby_that_the_policy_ignores(patient: Patient) -> Iterator[None]:
    patient.watch(random_vectors(100, 8))
    policy = '{"ignore_standbys": ["walreceiver"]}'
    patient.db.execute("SELECT ruvector_integrity_policy_set('items', 'p', %s)", [policy])
    with patient.standby({}) as standby:
        standby.execute("SELECT pg_wal_replay_pause()")
        patient.fall_behind()
        yield


@case(ODDITIES)
def all_hot_at_nine_tenths_of_the_budget(patient: Patient) -> Iterator[None]:
    patient.watch(embeddings(8000, 256))
    held = patient.db.value("SELECT ruvector_memory_detailed()")["current_mb"]
    patient.set_budget(int(held / 0.93) + 1)
    patient.search(200)
    yield


@case(ODDITIES)
def many_duplicates(patient: Patient) -> Iterator[None]:
    patient.watch(np.repeat(embeddings(60, 32), 150, axis=0))
    yield


@case(ODDITIES)
def tight_clusters_far_apart(patient: Patient) -> Iterator[None]:
    patient.watch(clusters(40, 250))
    yield


@case(ODDITIES)
def an_idle_night(patient: Patient) -> Iterator[None]:
    """The tier policy has demoted every vector."""
    patient.watch(embeddings(8000, 128))
    patient.db.execute("SELECT ruvector_set_tiers('items', '0', '0', '1 year')")
    patient.cluster.configure({"ruvector.tier_check_interval_secs": 1})
    patient.cluster.reload()
    hot = "SELECT vector_count FROM ruvector_tier_report('items') WHERE tier = 'hot'"
    wait_until(lambda: patient.db.value(hot) == 0, "the vectors to be demoted")
    yield


@case(ODDITIES)
def searches_just_after_a_restart(patient: Patient) -> Iterator[None]:
    patient.watch(embeddings(10000, 256))
    patient.restart()
    patient.search(50)
    yield


@case(ODDITIES)
def a_fifth_of_the_rows_replaced(patient: Patient) -> Iterator[None]:
    patient.watch(embeddings(10000, 32))
    patient.db.execute("DELETE FROM items WHERE id % 5 = 0")
    patient.db.vacuum("items")
    patient.insert(embeddings(2000, 32, seed=1))
    yield


@case(ODDITIES)
def a_low_target_by_choice(patient: Patient) -> Iterator[None]:
    patient.watch(random_vectors(10000, 64), "ivfflat (embedding) WITH (target_recall = 0.6)")
    yield


@case(ODDITIES)
def unsaved_links(patient: Patient) -> Iterator[None]:
    weaknesses.create(patient)
    weaknesses.leave_links_unsaved(patient)
    yield


@case(ODDITIES)
def a_short_eviction(patient: Patient) -> Iterator[None]:
    weaknesses.create(patient)
    weaknesses.evict_for_a_while(patient)
    yield
