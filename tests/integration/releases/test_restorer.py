"""Who a restore takes its caller for."""


def test_a_role_that_the_snapshot_lacks_is_no_superuser(cluster):
    """A role with CREATEROLE can make one while its own transaction is open."""
    admin = cluster.connect()
    admin.execute("CREATE TABLE theirs (id int PRIMARY KEY, embedding vector(2))")
    admin.execute("CREATE ROLE owner LOGIN CREATEROLE")
    db = cluster.connect(user="owner")
    db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    cluster.connect(user="owner").execute("CREATE ROLE newcomer; GRANT newcomer TO owner")
    db.execute("""
        SET ROLE newcomer;
        INSERT INTO ruvector.dump VALUES
          ('ruvector.stored_signing_keys', '{"id": 1, "public_key": "made up"}'),
          ('ruvector.stored_name_holders', '{"name": "theirs", "holder": "owner"}'),
          ('ruvector.stored_collections', '{"id": 1, "name": "mine", "table_oid": "public.theirs",
                                            "column_name": "embedding", "distance_metric": "l2"}');
        COMMIT""")
    for table in ("signing_keys", "name_holders", "collections"):
        assert admin.rows(f"TABLE ruvector.stored_{table}") == [], table
