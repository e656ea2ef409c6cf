"""The gate, overrides, policies and the event log."""

import json
import subprocess

import numpy as np
import pytest

from scripts.sandbox import account
from tests.integration.harness import (
    check_search,
    create_items,
    insert_items,
    raises,
    random_vectors,
    register,
    wait_until,
)

CHAIN = "SELECT ruvector_verify_event_chain('items')"


def collection(db):
    create_items(db, random_vectors(100, 4))
    register(db)
    return db


def override(db, state, seconds=None):
    call = "SELECT ruvector_integrity_override('items', %s, %s, %s)"
    return db.value(call, [state, 'it\'s "a test"', seconds])


def set_policy(db, **policy):
    db.execute("SELECT ruvector_integrity_policy_set('items', 'mine', %s)", [json.dumps(policy)])


def actions(db, *operations):
    call = "SELECT ruvector_integrity_gate('items', %s) ->> 'action'"
    return [db.value(call, [operation]) for operation in operations]


def write_key(cluster, name, seed):
    path = cluster.folder / name
    path.write_text(seed * 32 + "\n")
    path.chmod(0o600)
    account.hand_over(path)
    return path


@pytest.mark.parametrize(
    ("state", "expected"),
    [
        ("normal", "allow allow allow allow allow allow allow allow allow"),
        ("stress", "allow allow allow allow throttle throttle defer defer defer"),
        ("critical", "allow allow allow allow throttle defer reject reject reject"),
    ],
)
def test_the_default_policy(db, state, expected):
    assert override(collection(db), state)["state"] == state
    operations = "search insert delete vacuum bulk_insert gnn_train compaction rewire tier_demotion"
    assert actions(db, *operations.split()) == expected.split()
    insert_items(db, random_vectors(1500, 4), first_id=100)
    check_search(db, np.zeros(4))


def test_the_gate_is_applied_and_survives_a_restart(new_cluster):
    cluster = new_cluster(preload=True)
    db = collection(cluster.connect())
    set_policy(
        db, critical_actions={"bulk_insert": "reject", "delete": "reject", "search": "defer"}
    )
    with db.transaction(force_rollback=True):
        override(db, "critical")
    db.execute("DELETE FROM items WHERE id = 0")

    override(db, "critical")
    cluster.restart()
    db = cluster.connect()

    def rejects_deletes():
        try:
            with raises("55000", "delete is rejected"):
                db.execute("DELETE FROM items WHERE id = 0")
        except pytest.fail.Exception:
            return False
        return True

    wait_until(rejects_deletes, "the gate to be published")
    insert_items(db, random_vectors(1000, 4), first_id=1000)
    with raises("55000", "bulk_insert is rejected"):
        insert_items(db, random_vectors(1001, 4), first_id=5000)
    with raises("55000", "compaction is rejected"):
        db.execute("SELECT ruvector_compact('items')")
    with db.settings({"statement_timeout": "300ms"}), raises("57014"):
        db.execute("SELECT ruvector_search('items', '[0,0,0,0]', 1)")
    db.execute("VACUUM items")

    override(db, None)
    db.execute("DELETE FROM items WHERE id = 1")
    check_search(db, np.zeros(4))


@pytest.mark.parametrize("method", ["hnsw", "ivfflat"])
def test_every_statement_that_deletes_is_gated(db, method):
    create_items(db, random_vectors(100, 4), f"{method} (embedding vector_l2_ops)")
    register(db)
    set_policy(db, critical_actions={"delete": "reject"})
    override(db, "critical")
    merge = "MERGE INTO items USING (SELECT 3 AS key) s ON id = key WHEN MATCHED THEN"
    for statement in (
        "DELETE FROM items WHERE id = 1",
        "WITH gone AS (DELETE FROM items WHERE id = 2 RETURNING id) SELECT * FROM gone",
        "WITH unread AS (DELETE FROM items WHERE id = 2) SELECT 1",
        f"{merge} DELETE",
    ):
        with raises("55000", "delete is rejected"):
            db.execute(statement)
        assert "items" in db.plan(statement)
    db.execute(f"{merge} UPDATE SET id = -3")
    assert db.value("SELECT count(*) FROM items") == 100


def test_a_throttled_statement_sleeps(db, connect):
    set_policy(collection(db), stress_slowdown=100)
    override(db, "stress")
    insert = "INSERT INTO items SELECT n, '[1,2,3,4]' FROM generate_series(1000, 900000) n"
    db.pgconn.send_query(insert.encode())
    watcher = connect()
    sleeping = "SELECT wait_event_type = 'Extension' FROM pg_stat_activity WHERE pid = %s"
    seen = [wait_until(lambda: watcher.value(sleeping, [db.info.backend_pid]), "a pause")]
    seen += [watcher.value(sleeping, [db.info.backend_pid]) for _ in range(50)]
    db.cancel()
    assert seen.count(True) > 5


def test_an_override_runs_out_and_changes_are_announced(new_cluster):
    # The worker's own sample could record the override's end, or the new state, at any moment.
    cluster = new_cluster({"ruvector.integrity_sample_interval_secs": 3600})
    db, listener = cluster.connect(), cluster.connect()
    listener.execute("LISTEN ruvector_integrity")
    override(collection(db), "stress", 1)
    wait_until(lambda: actions(db, "compaction") == ["allow"], "the override's end")
    set_policy(db, threshold_high=2, stress_samples=1)
    db.execute("SET ruvector.compute_lambda2 = on")
    status = db.value("SELECT ruvector_integrity_sample('items')")
    assert status["state"] == "stress"
    assert status["lambda2"] > 0

    heard = [json.loads(note.payload) for note in listener.notifies(timeout=5, stop_after=3)]
    assert [note["state"] for note in heard] == ["stress", "normal", "stress"]
    assert heard[-1]["problem"] == status["problem"]
    kinds = db.column("SELECT event_type FROM ruvector_integrity_history('items')")
    assert kinds == ["override", "policy_change", "override_ended", "state_change"]
    last = (
        "SELECT previous_state, new_state FROM ruvector.integrity_events ORDER BY id DESC LIMIT 1"
    )
    assert db.rows(last) == [("normal", "stress")]
    assert db.value(CHAIN)


def test_a_policy_can_gate_the_normal_state_and_the_audit_can_be_off(db):
    db.execute("SET ruvector.enable_audit = off")
    set_policy(collection(db), normal_actions={"insert": "reject"})
    with raises("55000", "insert is rejected"):
        insert_items(db, random_vectors(1, 4), first_id=100)
    assert db.value("SELECT count(*) FROM ruvector.integrity_events") == 0


def test_the_cut_can_be_computed_less_often_than_samples_are_taken(new_cluster):
    settings = {
        "ruvector.integrity_sample_interval_secs": 1,
        "ruvector.integrity_compute_interval_secs": 3600,
    }
    db = collection(new_cluster(settings).connect())
    behind = "SELECT FROM ruvector.integrity_state WHERE sampled_at > computed_at + '1.5 s'"
    wait_until(lambda: db.rows(behind), "samples with no new cut")
    assert db.value("SELECT ruvector_integrity_status('items')")["lambda_cut"] >= 0.95


def test_bad_arguments(db):
    collection(db)
    for call, text in [
        ("ruvector_integrity_gate('items', 'fly')", "unknown operation"),
        ("ruvector_integrity_override('items', 'fine', 'why')", "unknown state"),
        ("ruvector_integrity_override('items', 'stress', 'why', 0)", "duration_secs"),
        (
            """ruvector_integrity_policy_set('items', 'p', '{"cooldown": 1}')""",
            "unknown policy key",
        ),
        ("""ruvector_healing_configure('items', '{"remedies": ["pray"]}')""", "unknown remedy"),
    ]:
        with raises("22023", text):
            db.execute(f"SELECT {call}")
    for function in (
        "integrity_status",
        "integrity_history",
        "contracted_graph",
        "healing_history",
        "verify_event_chain",
        "gnn_model_active",
        "contracted_graph_dot",
    ):
        with raises("42704", "does not exist"):
            db.execute(f"SELECT ruvector_{function}('nothing')")


@pytest.mark.parametrize(
    "tampering",
    [
        "UPDATE ruvector.integrity_events SET new_state = 'normal' WHERE id = 2",
        "UPDATE ruvector.integrity_events SET signature = NULL WHERE id = 2",
        "UPDATE ruvector.integrity_events SET signature = sha512(signature) WHERE id = 3",
        "UPDATE ruvector.integrity_events SET id = 9 WHERE id = 1",
        "DELETE FROM ruvector.integrity_events WHERE id = 2",
        "DELETE FROM ruvector.integrity_events WHERE id = 3",
    ],
)
def test_tampering_is_found(db, server, tampering):
    collection(db)
    for number, state in enumerate(["stress", "critical", "normal"]):
        key = write_key(server, f"key{number // 2}", f"a{number // 2}")
        db.execute("SELECT set_config('ruvector.signing_key_path', %s, false)", [str(key)])
        override(db, state)
    assert db.value("SELECT count(*) FROM ruvector.signing_keys") == 2
    assert db.value(
        "SELECT bool_and(ruvector_verify_event_signature(id)) FROM ruvector.integrity_events"
    )
    assert db.value(CHAIN)
    db.execute(tampering)
    assert not db.value(CHAIN)


def test_openssl_verifies_an_event_and_a_bad_key_is_an_error(db, server, tmp_path):
    key = write_key(server, "key", "5c")
    db.execute("SELECT set_config('ruvector.signing_key_path', %s, false)", [str(key)])
    override(collection(db), "stress")
    [event] = db.rows(
        "SELECT message, signature, '\\x302a300506032b6570032100' || public_key"
        " FROM ruvector.integrity_events e JOIN ruvector.signing_keys k ON k.id = e.key_id"
    )
    for name, content in zip(["message", "signature", "key.der"], event, strict=True):
        (tmp_path / name).write_bytes(content)
    verify = "openssl pkeyutl -verify -pubin -keyform DER -inkey key.der -rawin"
    verify += " -in message -sigfile signature"
    subprocess.run(verify.split(), cwd=tmp_path, check=True)

    key.chmod(0o644)
    with raises("F0000", "permissions 0600"):
        override(db, "critical")
    key.unlink()
    with raises("F0000", "could not open"):
        override(db, "critical")
    assert db.value("SELECT count(*) FROM ruvector.integrity_events") == 1


def test_a_key_file_may_have_a_byte_order_mark_or_be_in_utf_16(db, server):
    key = write_key(server, "key", "5c")
    db.execute("SELECT set_config('ruvector.signing_key_path', %s, false)", [str(key)])
    public_key = "SELECT ruvector.signing_public_key()"
    expected = db.value(public_key)
    for encoding in ("utf-8", "utf-16-le", "utf-16-be"):
        for mark in ("", "\ufeff"):
            key.write_bytes((mark + "5c" * 32 + "\r\n").encode(encoding))
            assert db.value(public_key) == expected
    # The last ends in a character whose low byte is a hex digit.
    for text in ("", "5c" * 31, "5c" * 33, "5c" * 31 + "5\u0163"):
        key.write_bytes(text.encode("utf-16"))
        with raises("F0000", "64 hex digits, in UTF-8 or UTF-16"):
            db.execute(public_key)
