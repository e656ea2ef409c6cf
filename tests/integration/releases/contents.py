"""A database with something of all that 0.1.0 stores, and the checks that it is whole.

The data in the folder 0.1.0 was made by these statements, so they must not change.
"""

from typing import Any

from scripts.sandbox import Cluster, Session, account, wait_until
from tests.integration.harness import check_search, served_by_engine

NAMES = ["ruvector", "vector"]

QUERY = "[1,-2,3,-4,5,-6]"
# Name: the method, the column, the operator class, the operator, and a query.
INDEXES = {
    "hnsw_vector": ("hnsw", "embedding", "vector_l2_ops", "<->", QUERY),
    "hnsw_halfvec": ("hnsw", "half", "halfvec_cosine_ops", "<=>", QUERY),
    "hnsw_sparsevec": ("hnsw", "sparse", "sparsevec_ip_ops", "<#>", "{1:1,4:-4,5:5}/6"),
    "hnsw_bit": ("hnsw", "bits", "bit_jaccard_ops", "<%%>", "101010"),
    "ruhnsw_ruvector": ("ruhnsw", "twin", "vector_l1_ops", "<+>", QUERY),
    "ivfflat_vector": ("ivfflat", "embedding", "vector_ip_ops", "<#>", QUERY),
    "ivfflat_halfvec": ("ivfflat", "half", "halfvec_l2_ops", "<->", QUERY),
    "ivfflat_bit": ("ivfflat", "bits", "bit_hamming_ops", "<~>", "101010"),
}
# Those that are dumped, and that no worker changes.
VIEWS = [
    "collections",
    "tier_policies",
    "integrity_policies",
    "signing_keys",
    "integrity_events",
    "healing_outcomes",
    "training_interactions",
    "gnn_models",
]
# Whole numbers, which are the same on every machine.
_VECTOR = """ARRAY(SELECT (i * i * (31 + 6 * d) + i * d * 17) % 1009 % 41 - 20
                   FROM generate_series(1, 6) AS d)::vector"""
_SEED = "5c" * 32


def write_key(cluster: Cluster) -> str:
    """The key that signed the frozen events. Returns its path."""
    path = cluster.folder / "release.key"
    path.write_text(_SEED)
    path.chmod(0o600)
    account.hand_over(path)
    return str(path)


def insert_indexed(db: Session, first: int, last: int) -> None:
    db.execute(
        "INSERT INTO indexed SELECT i, nullif(i % 5, 4), 'label ' || i % 3, v, v, v, v,"
        f" binary_quantize(v) FROM generate_series({first}, {last}) AS i,"
        f" LATERAL (SELECT {_VECTOR}) AS made (v)"
    )


def fill_indexes(db: Session) -> None:
    """Each index has filter columns, saved links, rows newer than those, and freed slots."""
    db.execute(
        "CREATE TABLE indexed (id int, tenant int, label text, embedding vector(6),"
        " twin ruvector(6), half halfvec(6), sparse sparsevec(6), bits bit(6))"
        " WITH (autovacuum_enabled = off)"
    )
    insert_indexed(db, 1, 200)
    for name, (method, column, operators, _, _) in INDEXES.items():
        options = "lists = 4" if method == "ivfflat" else "m = 8"
        db.execute(
            f"CREATE INDEX {name} ON indexed USING {method} ({column} {operators}, tenant, label)"
            f" WITH ({options})"
        )
    insert_indexed(db, 201, 240)
    db.execute("DELETE FROM indexed WHERE id % 7 = 0")
    # A worker's snapshot can keep the rows from being removed.
    freed = "SELECT min(free_slots) = 34 FROM ruvector.index_states()"
    wait_until(lambda: db.execute("VACUUM indexed") and db.value(freed), "the slots to be freed")


def check_indexes(db: Session) -> None:
    with db.settings({"hnsw.ef_search": 1000, "ivfflat.probes": 4}):
        for name, (_, column, _, operator, query) in INDEXES.items():
            db.execute("SELECT ruvector_check_index(%s, true)", [name])
            for where in ("true", "tenant = 2 AND label = 'label 1'", "tenant IS NULL"):
                check_search(
                    db, query, table="indexed", column=column, operator=operator, where=where
                )


def fill_collections(db: Session, key_path: str) -> None:
    """Two collections, with a gap in their ids. The first has all that one can have."""
    for table in ("items", "gone", "others"):
        db.execute(f"CREATE TABLE {table} (id bigint PRIMARY KEY, embedding vector(6))")
        db.execute(f"INSERT INTO {table} SELECT i, {_VECTOR} FROM generate_series(1, 120) AS i")
        db.execute(
            "SELECT ruvector_register_collection(%s, 'public', %s, 'embedding')", [table] * 2
        )
        db.execute("SELECT ruvector_integrity_policy_set(%s, 'unsigned', '{}')", [table])
    db.execute("DROP TABLE gone")
    db.execute("CREATE INDEX items_index ON items USING hnsw (embedding vector_l2_ops)")

    with db.settings({"ruvector.signing_key_path": key_path}):
        db.execute("""
            SELECT ruvector_set_tiers('items', '1 day', '2 days', '1 month');
            SELECT ruvector_integrity_policy_set('items', 'é "strict"', '{"defer_secs": 5}');
            SELECT ruvector_healing_configure('items', '{"cooldown_secs": 120}');
            SELECT ruvector_integrity_sample('items');
            SELECT ruvector_integrity_override('items', 'stress', 'a drill');
            SELECT ruvector_integrity_override('items', NULL, 'the drill is over')""")
        # As healing records a remedy. A real problem would depend on timing.
        db.execute("""
            UPDATE ruvector.stored_integrity_state SET problem = 'fragmentation', lambda_cut = 0.1
            WHERE collection_id = 1;
            SELECT ruvector.record_remedy(1, 'compact', false);
            SELECT ruvector.judge_remedies(1, 0.1, false, true);
            SELECT ruvector_integrity_sample('items');
            SELECT ruvector.judge_remedies(1, 0.1, false, true)""")

    db.execute("""
        SELECT ruvector_record_interaction('items', embedding, shown, shown[1 + id % 3])
        FROM items, LATERAL (SELECT ARRAY(SELECT ruvector_search('items', embedding, 4))) s (shown)
    """)
    for model_type in ("gcn", "graphsage"):
        train(db, model_type)
    db.execute("SELECT ruvector_gnn_activate('items', 1)")


def train(db: Session, model_type: str = "graphsage") -> None:
    config = '{"hidden_size": 4, "candidates": 10}'
    number = db.value("SELECT ruvector_gnn_train('items', %s, 3, %s)", [model_type, config])
    ended = "SELECT status FROM ruvector.gnn_models WHERE id = %s AND finished_at IS NOT NULL"
    assert wait_until(lambda: db.column(ended, [number]), "the model") == ["trained"]


def stored_rows(db: Session) -> dict[str, list[dict[str, Any]]]:
    """Without what a restore changes by its nature."""
    with db.settings({"timezone": "UTC", "search_path": "pg_catalog"}):
        return {
            view: db.column(
                f"SELECT to_jsonb(v) - 'index_oid' FROM (TABLE ruvector.{view} ORDER BY 1, 2) AS v"
            )
            for view in VIEWS
        }


def check_rows(db: Session, expected: dict[str, list[dict[str, Any]]]) -> None:
    """A view may have gained columns."""
    for view, rows in stored_rows(db).items():
        columns = expected[view][0]
        assert [{name: row[name] for name in columns} for row in rows] == expected[view], view


def scores(db: Session) -> list[float]:
    """Those that the active model gives."""
    with served_by_engine(db):
        return db.column(
            "SELECT score FROM ruvector_search_scores('items', %s, 10, 1000, true)", [QUERY]
        )


def check_chains(db: Session, signed: int = 4) -> None:
    verified = "SELECT name FROM ruvector.collections WHERE ruvector_verify_event_chain(name)"
    assert {"items", "others"} <= set(db.column(verified))
    history = "SELECT id FROM ruvector_integrity_history('items')"
    assert len(db.column(f"{history} WHERE ruvector_verify_event_signature(id)")) == signed
