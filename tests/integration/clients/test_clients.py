"""Each client creates the extension and a table, inserts, copies, indexes and searches."""

import asyncio
from contextlib import contextmanager

import asyncpg
import django
import django.conf
import django.db
import numpy as np
import pgvector.asyncpg
import pgvector.psycopg
import pgvector.sqlalchemy
import psycopg
import pytest
import sqlalchemy as sa
from langchain_core.embeddings import DeterministicFakeEmbedding
from langchain_postgres import PGEngine, PGVector, PGVectorStore
from langchain_postgres.v2.indexes import HNSWIndex
from pgvector.utils import Bit, HalfVector, SparseVector, Vector

from tests.integration.harness import random_vectors, served_by_engine
from tests.integration.harness.pooler import pooler

VECTORS = random_vectors(300, 16)
QUERY = VECTORS[7]
NEAREST = np.argsort(np.linalg.norm(VECTORS - QUERY, axis=1))[:5].tolist()

CREATE = """CREATE TABLE items (id bigint, embedding vector(16), half halfvec(16),
                                sparse sparsevec(16), bits bit(16))"""
INDEX = "CREATE INDEX ON items USING hnsw (embedding vector_l2_ops)"


@pytest.fixture
def admin(bare_db):
    """Later sessions use an index wherever one applies."""
    bare_db.execute(f"ALTER DATABASE {bare_db.info.dbname} SET enable_seqscan = off")
    return bare_db


@pytest.fixture
def url(admin):
    info = admin.info
    return f"postgresql+psycopg://{info.user}@/{info.dbname}?host={info.host}&port={info.port}"


@pytest.fixture
def pooled(server, admin):
    with pooler(server, admin.info.dbname, admin.info.user) as conninfo:
        yield conninfo


def row(number):
    vector = VECTORS[number]
    return number, Vector(vector), HalfVector(vector), SparseVector(vector), Bit(vector > 0)


def encoded(values):
    return [value.to_binary() for value in values]


def copy_in(connection, table, numbers):
    """Binary COPY over a psycopg connection, which SQLAlchemy and Django have inside them too."""
    pgvector.psycopg.register_vector(connection)
    statement = f"COPY {table} (id, embedding) FROM STDIN (FORMAT binary)"
    with psycopg.Cursor(connection).copy(statement) as copy:
        copy.set_types(["int8", "vector"])
        for number in numbers:
            copy.write_row((number, VECTORS[number]))


@contextmanager
def psycopg_round(conninfo, admin):
    with psycopg.connect(conninfo, autocommit=True, prepare_threshold=None) as connection:
        connection.execute("CREATE EXTENSION IF NOT EXISTS vector")
        connection.execute(CREATE)
        copy_in(connection, "items", range(2, len(VECTORS)))
        connection.execute(INDEX)
        for number, mark, binary in ((0, "%t", False), (1, "%b", True)):
            insert = f"INSERT INTO items VALUES ({', '.join([mark] * 5)}) RETURNING half, sparse"
            returned = connection.execute(insert, row(number), binary=binary).fetchone()
            assert encoded(returned) == encoded(row(number)[2:4])

        def search():
            query = "SELECT id FROM items ORDER BY embedding <-> %s LIMIT 5"
            with served_by_engine(admin):
                return [number for (number,) in connection.execute(query, [QUERY])]

        yield connection, search


def test_psycopg(admin):
    with psycopg_round(admin.info.dsn, admin) as (_, search):
        assert search() == NEAREST


def test_psycopg_through_pgbouncer(admin, pooled):
    # Two transactions at once put two backends in the pool, which then take turns.
    with psycopg.connect(pooled) as first, psycopg.connect(pooled) as second:
        first.execute("SELECT")
        second.execute("SELECT")
    backends = set()
    with psycopg_round(pooled, admin) as (connection, search):
        for _ in range(4):
            with connection.transaction():
                connection.execute("SET LOCAL hnsw.ef_search = 100")
                assert search() == NEAREST
                backends.add(connection.execute("SELECT pg_backend_pid()").fetchone())
    assert len(backends) == 2


def test_asyncpg(admin):
    async def run():
        info = admin.info
        connection = await asyncpg.connect(
            host=info.host, port=info.port, user=info.user, database=info.dbname
        )
        await connection.execute("CREATE EXTENSION IF NOT EXISTS vector")
        await pgvector.asyncpg.register_vector(connection)
        await connection.execute(CREATE)
        await connection.execute("INSERT INTO items VALUES ($1, $2, $3, $4)", *row(0)[:4])
        await connection.copy_records_to_table(
            "items",
            columns=["id", "embedding", "half", "sparse"],
            records=[row(number)[:4] for number in range(1, len(VECTORS))],
        )
        await connection.execute(INDEX)
        with served_by_engine(admin):
            query = "SELECT id, half, sparse FROM items ORDER BY embedding <-> $1 LIMIT 5"
            found = await connection.fetch(query, QUERY)
        await connection.close()
        return [(number, encoded(values)) for number, *values in found]

    assert asyncio.run(run()) == [(number, encoded(row(number)[2:4])) for number in NEAREST]


def test_sqlalchemy(admin, url):
    items = sa.Table(
        "items",
        sa.MetaData(),
        sa.Column("id", sa.BigInteger),
        sa.Column("embedding", pgvector.sqlalchemy.VECTOR(16)),
    )
    with sa.create_engine(url, poolclass=sa.NullPool).connect() as connection:
        connection.execute(sa.text("CREATE EXTENSION IF NOT EXISTS vector"))
        items.create(connection)
        connection.execute(items.insert(), [{"id": n, "embedding": VECTORS[n]} for n in range(9)])
        copy_in(connection.connection.driver_connection, "items", range(9, len(VECTORS)))
        sa.Index(
            "items_index",
            items.c.embedding,
            postgresql_using="hnsw",
            postgresql_with={"m": 16, "ef_construction": 64},
            postgresql_ops={"embedding": "vector_l2_ops"},
        ).create(connection)
        connection.commit()
        with served_by_engine(admin):
            query = sa.select(items.c.id).order_by(items.c.embedding.l2_distance(QUERY)).limit(5)
            assert list(connection.scalars(query)) == NEAREST
        reflected = sa.Table("items", sa.MetaData(), autoload_with=connection)
        assert reflected.c.embedding.type.dim == 16


def test_django(admin):
    info = admin.info
    database = {"NAME": info.dbname, "USER": info.user, "HOST": info.host, "PORT": info.port}
    django.conf.settings.configure(
        DATABASES={"default": {"ENGINE": "django.db.backends.postgresql", **database}}
    )
    django.setup()
    from pgvector.django import IvfflatIndex, L2Distance, VectorExtension, VectorField

    class Item(django.db.models.Model):
        id = django.db.models.BigIntegerField(primary_key=True)
        embedding = VectorField(dimensions=16)

        class Meta:
            app_label = "shop"

    connection = django.db.connection
    with connection.schema_editor() as editor:
        VectorExtension().database_forwards("shop", editor, None, None)
        editor.create_model(Item)
        Item.objects.bulk_create(Item(id=n, embedding=VECTORS[n]) for n in range(9))
        copy_in(connection.connection, "shop_item", range(9, len(VECTORS)))
        index = IvfflatIndex(
            name="near", fields=["embedding"], lists=1, opclasses=["vector_l2_ops"]
        )
        editor.add_index(Item, index)
    with served_by_engine(admin):
        found = list(Item.objects.order_by(L2Distance("embedding", QUERY))[:5])
    connection.close()
    assert [item.id for item in found] == NEAREST
    assert np.array_equal(found[0].embedding, QUERY)


TEXTS = [f"text {number}" for number in range(100)]


def test_langchain_pgvector(admin, url):
    engine = sa.create_engine(url, poolclass=sa.NullPool)
    store = PGVector(DeterministicFakeEmbedding(size=16), connection=engine, embedding_length=16)
    store.add_texts(TEXTS, [{"odd": number % 2} for number in range(len(TEXTS))])
    admin.execute("CREATE INDEX ON langchain_pg_embedding USING hnsw (embedding vector_cosine_ops)")
    admin.execute(f"ALTER DATABASE {admin.info.dbname} SET enable_sort = off")
    with served_by_engine(admin):
        found = store.similarity_search("text 7", k=3, filter={"odd": 1})
    assert [document.metadata["odd"] for document in found] == [1, 1, 1]
    assert found[0].page_content == "text 7"


def test_langchain_vector_store(admin, url):
    engine = PGEngine.from_connection_string(url, poolclass=sa.NullPool)
    engine.init_vectorstore_table("documents", vector_size=16)
    store = PGVectorStore.create_sync(engine, DeterministicFakeEmbedding(size=16), "documents")
    store.add_texts(TEXTS)
    store.apply_vector_index(HNSWIndex())
    with served_by_engine(admin):
        assert store.similarity_search("text 7", k=3)[0].page_content == "text 7"
