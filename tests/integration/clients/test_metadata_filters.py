"""Searches with metadata filters, as LangChain, LlamaIndex and a match function send them.

Each store makes its own schema.
"""

import json
from contextlib import contextmanager, nullcontext

import numpy as np
import pytest
import sqlalchemy as sa
from langchain_core.embeddings import DeterministicFakeEmbedding
from langchain_postgres import Column, PGEngine, PGVector, PGVectorStore
from langchain_postgres.v2.indexes import HNSWIndex
from llama_index.core.schema import TextNode
from llama_index.core.vector_stores import MetadataFilter, MetadataFilters, VectorStoreQuery
from llama_index.vector_stores.postgres import PGVectorStore as LlamaStore

from tests.integration.harness import literal, random_vectors, served_by_engine

ROWS, DIMENSIONS, K = 5000, 16, 10
# More than five, after which a function's statement may change to its generic plan.
QUERIES, VECTORS = np.split(random_vectors(8 + ROWS, DIMENSIONS), [8])
IDS = np.arange(ROWS)
AUTHOR, YEAR = IDS % 50, 2000 + IDS // 7 % 20
METADATA = [
    {"author": f"u{author}", "year": int(year)} for author, year in zip(AUTHOR, YEAR, strict=True)
]
EMBEDDER = DeterministicFakeEmbedding(size=DIMENSIONS)

MATCHES = {
    "equal": AUTHOR == 7,
    "in": np.isin(AUTHOR, [1, 2, 3]),
    "range": YEAR >= 2010,
    "and": (AUTHOR == 7) & (YEAR >= 2010),
    "few": (AUTHOR == 7) & (YEAR == 2001),
    "none": AUTHOR < 0,
}
LANGCHAIN_FILTERS = {
    "equal": {"author": "u7"},
    "in": {"author": {"$in": ["u1", "u2", "u3"]}},
    "range": {"year": {"$gte": 2010}},
    "and": {"$and": [{"author": "u7"}, {"year": {"$gte": 2010}}]},
    "few": {"$and": [{"author": "u7"}, {"year": 2001}]},
    "none": {"author": "nobody"},
}
LLAMA_FILTERS = {
    "equal": [("author", "==", "u7")],
    "in": [("author", "in", ["u1", "u2", "u3"])],
    "range": [("year", ">=", 2010)],
    "and": [("author", "==", "u7"), ("year", ">=", 2010)],
    "few": [("author", "==", "u7"), ("year", "==", 2001)],
    "none": [("author", "==", "nobody")],
}


def similarities(query):
    return VECTORS @ query / np.linalg.norm(VECTORS, axis=1) / np.linalg.norm(query)


def check_answers(answers, matches):
    """One answer for each query: in order, with the full count, and nearly all of the nearest."""
    hits = wanted = 0
    for query, found, passes in zip(QUERIES, answers, matches, strict=True):
        near = similarities(query)
        exact = sorted(IDS[passes], key=lambda row: -near[row])[:K]
        assert len(set(found)) == len(found) == len(exact)
        assert passes[found].all()
        assert (np.diff(near[found]) < 1e-6).all()
        hits, wanted = hits + len(set(found) & set(exact)), wanted + len(exact)
    assert hits >= 0.95 * wanted


@contextmanager
def explained(sorts):
    """Collects the plans of the searches that SQLAlchemy sends, each in its transaction."""
    plans = []

    def explain(_connection, cursor, statement, parameters, *_):
        if "<=>" in statement:
            cursor.execute(f"SET LOCAL enable_sort = {sorts}")
            cursor.execute(f"EXPLAIN (COSTS OFF) {statement}", parameters)
            plans.append("\n".join(line for (line,) in cursor.fetchall()))

    sa.event.listen(sa.Engine, "before_cursor_execute", explain)
    try:
        yield plans
    finally:
        sa.event.remove(sa.Engine, "before_cursor_execute", explain)


def check_store(db, search):
    """`search` takes a query and the name of a filter, and gives the ids that it found.

    The planner must take the index for a wide filter. For a narrow one a sort of so small a table
    is a fair choice, so each filter is also tried where the index has to serve it.
    """
    db.execute("ANALYZE")
    for name, passes in MATCHES.items():
        for sorts in (True, False):
            by_index = not sorts or name == "range"
            served = served_by_engine(db) if by_index and passes.any() else nullcontext()
            with explained(sorts) as plans, served:
                answers = [search(query.tolist(), name) for query in QUERIES]
            check_answers(answers, [passes] * len(QUERIES))
            assert len(plans) == len(QUERIES)
            if by_index:
                assert all("RuVector Filter" in plan for plan in plans), plans[0]


def address(db, driver):
    info = db.info
    return f"postgresql+{driver}://{info.user}@/{info.dbname}?host={info.host}&port={info.port}"


def langchain_search(store):
    def search(query, name):
        found = store.similarity_search_by_vector(query, K, filter=LANGCHAIN_FILTERS[name])
        return [int(document.page_content) for document in found]

    return search


def test_langchain_pgvector(bare_db):
    engine = sa.create_engine(address(bare_db, "psycopg"), poolclass=sa.StaticPool)
    store = PGVector(EMBEDDER, connection=engine, embedding_length=DIMENSIONS)
    store.add_embeddings(list(map(str, IDS)), VECTORS.tolist(), METADATA)
    bare_db.execute(
        "CREATE INDEX ON langchain_pg_embedding USING hnsw (embedding vector_cosine_ops)"
    )
    check_store(bare_db, langchain_search(store))


@pytest.mark.parametrize("in_columns", [False, True], ids=["json", "columns"])
def test_langchain_vector_store(bare_db, in_columns):
    engine = PGEngine.from_connection_string(address(bare_db, "psycopg"), poolclass=sa.StaticPool)
    columns = [Column("author", "text"), Column("year", "integer")] if in_columns else []
    engine.init_vectorstore_table("documents", DIMENSIONS, metadata_columns=columns)
    names = [column.name for column in columns]
    store = PGVectorStore.create_sync(engine, EMBEDDER, "documents", metadata_columns=names)
    # The library would take a transaction for each row.
    rows = [
        {"content": row, "embedding": literal(VECTORS[row]), "langchain_metadata": METADATA[row]}
        | {"langchain_id": f"{row:032x}", **METADATA[row]}
        for row in range(ROWS)
    ]
    load = "INSERT INTO documents SELECT * FROM json_populate_recordset(NULL::documents, %s)"
    bare_db.execute(load, [json.dumps(rows)])
    store.apply_vector_index(HNSWIndex())
    check_store(bare_db, langchain_search(store))


@pytest.mark.parametrize(
    "options",
    [{}, {"use_jsonb": True, "indexed_metadata_keys": {("author", "text"), ("year", "float")}}],
    ids=["json", "indexed keys"],
)
def test_llama_index(bare_db, options):
    store = LlamaStore(
        connection_string=address(bare_db, "psycopg2"),
        async_connection_string=address(bare_db, "asyncpg"),
        table_name="nodes",
        embed_dim=DIMENSIONS,
        hnsw_kwargs={"hnsw_m": 16, "hnsw_ef_construction": 64, "hnsw_ef_search": 40},
        initialization_fail_on_error=True,
        **options,
    )
    store.add(
        [TextNode(id_=str(i), embedding=VECTORS[i].tolist(), metadata=METADATA[i]) for i in IDS]
    )

    def search(query, name):
        parts = [MetadataFilter(key=k, operator=o, value=v) for k, o, v in LLAMA_FILTERS[name]]
        filters = MetadataFilters(filters=parts)
        result = store.query(VectorStoreQuery(query, similarity_top_k=K, filters=filters))
        return list(map(int, result.ids))

    check_store(bare_db, search)


SELECT = """SELECT d.id, 1 - (d.embedding <=> query) AS similarity FROM documents d
            WHERE d.metadata @> filter AND {} ORDER BY {} LIMIT least(wanted, 200)"""
FORMS = {
    "by distance": SELECT.format("d.embedding <=> query < 1 - threshold", "d.embedding <=> query"),
    "by similarity": SELECT.format("1 - (d.embedding <=> query) > threshold", "2 DESC"),
}
BODIES = {"sql": "{}", "plpgsql": "BEGIN RETURN QUERY {}; END"}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("language", BODIES)
def test_match_function(db, language, form):
    db.execute(
        f"""CREATE TABLE documents (
              id bigint PRIMARY KEY, metadata jsonb, embedding vector({DIMENSIONS}));
            CREATE FUNCTION match_documents(query vector, threshold float, wanted int, filter jsonb)
            RETURNS TABLE (id bigint, similarity float) LANGUAGE {language} STABLE
            AS $${BODIES[language].format(FORMS[form])}$$"""
    )
    with db.cursor().copy("COPY documents FROM STDIN") as copy:
        for row in range(ROWS):
            copy.write_row([row, json.dumps(METADATA[row]), literal(VECTORS[row])])
    db.execute(
        """CREATE INDEX ON documents USING gin (metadata);
           CREATE INDEX ON documents USING hnsw (embedding vector_cosine_ops);
           ANALYZE documents"""
    )
    call = "SELECT id FROM match_documents(%s, %s, %s, %s)"
    for wanted, passes in (({}, IDS >= 0), ({"year": 2003}, YEAR == 2003)):
        for threshold in (0.2, 0.7, 0.999):  # which many rows pass, a few, and none
            answers = []
            for query in QUERIES:
                with served_by_engine(db):
                    answers.append(db.column(call, [query, threshold, K, json.dumps(wanted)]))
            check_answers(answers, [passes & (similarities(q) > threshold) for q in QUERIES])
