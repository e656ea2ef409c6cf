"""Making, suspending and deleting tenants, and their way through a dump."""

import pytest

from tests.integration.harness import raises
from tests.integration.tenants.lodging import (
    SEARCH,
    add_rows,
    configure,
    create_docs,
    make_role,
    stats,
    tenants_seen,
    warnings_of,
)


def test_configuring_changes_only_the_given_keys(db):
    made = db.value(
        """SELECT ruvector_tenant_create('a''"', '{"max_qps": 5, "display_name": "A"}')"""
    )
    assert (made["id"], made["max_qps"], made["max_vectors"]) == ("a'\"", 5, None)
    with raises("42710", "already exists"):
        db.execute("SELECT ruvector_tenant_create(%s)", [made["id"]])
    configure(db, made["id"], max_qps=None, max_vectors=1e3, isolation_level="Dedicated")
    assert db.rows(
        "SELECT display_name, max_qps, max_vectors, isolation_level, status, health"
        " FROM ruvector.tenants"
    ) == [("A", None, 1000, "dedicated", "active", "normal")]
    assert stats(db, "unknown")["vector_count"] == 0


def test_bad_entries_are_refused(db):
    create_docs(db, {1: 1}, "int")
    role = make_role(db, "taken")
    configure(db, "1", role=role)
    for sqlstate, text, tenant, config in [
        ("22023", "1 to 256 bytes", "", {}),
        ("22P02", 'Write it as "7"', "007", {}),
        ("22023", "unknown key", "2", {"max_rows": 1}),
        ("22023", "max_vectors must be", "2", {"max_vectors": -1}),
        ("22023", "max_vectors must be", "2", {"max_vectors": "5"}),
        ("22023", "max_concurrent must be", "2", {"max_concurrent": 1.5}),
        ("22023", "max_qps must be", "2", {"max_qps": [1]}),
        ("22023", "isolation_level must be", "2", {"isolation_level": "own"}),
        ("42704", "does not exist", "2", {"role": "nobody"}),
        ("22023", "cannot be bound", "2", {"role": "postgres"}),
        ("42710", "another tenant", "2", {"role": role}),
    ]:
        with raises(sqlstate, text):
            configure(db, tenant, **config)
    db.execute(f"ALTER TABLE docs OWNER TO {make_role(db, 'owner')}")
    with raises("22023", "owns a table"):
        configure(db, "2", role=f"{db.info.dbname}_owner")
    with raises("22004"):
        db.execute("SELECT ruvector_tenant_suspend(NULL)")
    assert db.column("SELECT id FROM ruvector.tenant_entries") == ["1"]


def test_another_spelling_of_an_integer_is_another_tenant(db):
    configure(db, "07")
    create_docs(db, {7: 3}, "int")
    scope_notes = """CREATE {} TABLE notes AS SELECT '007' AS tenant_id;
                     SELECT ruvector_enable_tenant_rls('notes')"""
    with raises("22P02", 'Write it as "7"'), db.transaction():
        db.execute(scope_notes.format("TEMP"))
        configure(db, "007")
    warnings = warnings_of(db)
    entry = db.value("DELETE FROM ruvector.stored_tenants t RETURNING to_jsonb(t)::text")
    db.execute(
        "INSERT INTO ruvector.dump (stored_in, content) VALUES ('ruvector.stored_tenants', %s)",
        [entry],
    )
    db.execute(scope_notes.format(""))
    assert db.value("SELECT ruvector_tenant_delete('007', hard => true)") == 1
    assert warnings == [
        f'tenant "{tenant}" has no rows in a tenant column of type integer'
        for tenant in ("07", "007")
    ]
    counts = db.rows("SELECT id, vector_count FROM ruvector.tenants")
    assert dict(counts) == {"007": 0, "07": 0, "7": 3}


@pytest.mark.parametrize(("call", "status"), [("suspend", "suspended"), ("delete", "deleted")])
def test_an_inactive_tenant_reads_and_writes_nothing(db, app, call, status):
    create_docs(db, {"a": 20, "b": 20})
    a = app("a")
    a.execute(f"PREPARE search AS {SEARCH}")
    with db.transaction(force_rollback=True):
        db.execute(f"SELECT ruvector_tenant_{call}('a')")
    assert len(a.column("EXECUTE search")) == 10
    db.execute(f"SELECT ruvector_tenant_{call}('a')")
    assert a.column("EXECUTE search") == tenants_seen(a) == []
    assert a.execute("DELETE FROM docs").rowcount == 0
    with raises("42501", f'tenant "a" is {status}'):
        add_rows(a, "a", 1)
    assert stats(a, "a")["status"] == status
    assert tenants_seen(app("b")) == ["b"]
    with raises("42710"):
        db.execute("SELECT ruvector_tenant_create('a')")
    db.execute("SELECT ruvector_tenant_resume('a')")
    assert len(a.column("EXECUTE search")) == 10


def test_the_databases_owner_deletes_a_tenant_with_its_rows(db, connect, app):
    create_docs(db, {"a": 20, "b": 30})
    manager, owner = make_role(db, "manager"), make_role(db, "owner")
    db.execute(
        f"""CREATE TABLE notes AS SELECT id AS doc, tenant_id FROM docs;
            ALTER TABLE notes ADD FOREIGN KEY (doc) REFERENCES docs INITIALLY DEFERRED;
            SELECT ruvector_enable_tenant_rls('notes');
            ALTER TABLE docs OWNER TO {owner}; ALTER TABLE notes OWNER TO {owner};
            ALTER DATABASE {db.info.dbname} OWNER TO {manager}"""
    )
    session = connect(user=manager)
    counts = "SELECT id, vector_count, status FROM ruvector.tenants ORDER BY id"
    assert session.rows(counts) == [("a", 40, "active"), ("b", 60, "active")]
    assert session.value("SELECT ruvector_tenant_delete('a', hard => true)") == 40
    assert session.rows(counts) == [("a", 0, "deleted"), ("b", 60, "active")]
    session.execute("SELECT ruvector_tenant_create('a')")
    add_rows(app("a"), None, 1)


@pytest.mark.parametrize("restorer", ["superuser", "owner"])
def test_a_dump_keeps_tenants_limits_and_policies(db, server, restorer):
    create_docs(db, {"a": 20, "b": 20, "c": 20})
    db.execute(
        """CREATE TABLE notes (tenant_id text DEFAULT 'nobody');
           ALTER TABLE notes ENABLE ROW LEVEL SECURITY;
           SELECT ruvector_enable_tenant_rls('notes')"""
    )
    role, gone = make_role(db, "a"), make_role(db, "gone")
    owner = make_role(db, "owner", "SUPERUSER" if restorer == "superuser" else "")
    configure(db, "a", role=role, max_vectors=21, isolation_level="partition", display_name="A")
    configure(db, "b", max_qps=0.5, max_concurrent=2)
    db.execute("SELECT ruvector_tenant_suspend('b')")
    entries = "SELECT * FROM ruvector.tenant_entries WHERE id <> 'c' ORDER BY id"
    configure(db, "c", role=gone)
    dump = server.make_folder(f"dump-{db.info.dbname}") / "dump"
    server.run("pg_dump", "--format=custom", "--file", dump, dbname=db.info.dbname)

    copy = f"{db.info.dbname}_copy"
    db.execute(f"DROP ROLE {gone}")
    db.execute(f"CREATE DATABASE {copy} OWNER {owner} TEMPLATE template0")
    with server.connect(copy) as restored:
        restored.execute("CREATE EXTENSION ruvector")
        options = ["--no-owner", "--no-comments", "--exit-on-error", f"--role={owner}"]
        server.run("pg_restore", *options, dump, dbname=copy)
        assert restored.rows(entries) == db.rows(entries)
        assert stats(restored, "c")["role"] is None
        restored.execute("SELECT ruvector_disable_tenant_rls('notes')")
        assert restored.value("INSERT INTO notes DEFAULT VALUES RETURNING *") == "nobody"
    with server.connect(copy, role) as session:
        assert tenants_seen(session) == ["a"]
        add_rows(session, None, 1)
        with raises("53400", "max_vectors"):
            add_rows(session, None, 1)
    db.execute(f"DROP DATABASE {copy} WITH (FORCE)")
