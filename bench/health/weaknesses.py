"""Two mild weaknesses, one on each of a search's two routes to the index."""

from bench.health.patient import Patient, embeddings
from scripts.sandbox import wait_until


def create(patient: Patient) -> None:
    patient.set_budget(14)
    patient.watch(embeddings(8000, 128))


def leave_links_unsaved(patient: Patient) -> None:
    """A search of the pages then has to scan these rows."""
    patient.insert(embeddings(5000, 128, seed=1))
    patient.db.execute("SELECT ruvector_prewarm('items_index')")


def evict_for_a_while(patient: Patient) -> None:
    """A busier index takes the memory, so that a third of the searches read the pages."""
    never_demoted = "hnsw (embedding vector_l1_ops) WITH (m = 2, ef_construction = 4)"
    patient.create(embeddings(3000, 1024), never_demoted, "hog")
    patient.search(100, "hog", "<+>")
    patient.search(35)
    patient.db.execute("DROP TABLE hog")

    def is_back() -> bool:
        patient.db.execute("SELECT ruvector_prewarm('items_index')")
        return bool(patient.db.value("SELECT loaded FROM ruvector.indexes"))

    wait_until(is_back, "the index to be loaded again")
    patient.search(50)
