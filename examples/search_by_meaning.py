"""Finds sentences by meaning: search_by_meaning.py CONNINFO QUESTION"""

import sys
from collections.abc import Callable, Iterable

import psycopg

Embed = Callable[[list[str]], Iterable[Iterable[float]]]

SENTENCES = [
    "The bakery on the corner sells fresh bread every morning.",
    "A heavy storm is expected to reach the coast tonight.",
    "The central bank has raised interest rates again.",
    "Our puppy barks whenever the postman comes.",
    "She scored the winning goal in the last minute.",
]


def search(conninfo: str, question: str, embed: Embed) -> list[tuple[str, float]]:
    """The three nearest sentences, with their cosine similarity."""
    *vectors, query = ([float(x) for x in vector] for vector in embed([*SENTENCES, question]))
    with psycopg.connect(conninfo) as db:
        db.execute("CREATE EXTENSION IF NOT EXISTS ruvector")
        db.execute(f"CREATE TEMP TABLE sentences (body text, embedding vector({len(query)}))")
        db.execute("CREATE INDEX ON sentences USING hnsw (embedding vector_cosine_ops)")
        db.cursor().executemany(
            "INSERT INTO sentences VALUES (%s, %s)", list(zip(SENTENCES, vectors, strict=True))
        )
        nearest = db.execute(
            "SELECT body, 1 - (embedding <=> %(query)s::vector) FROM sentences"
            " ORDER BY embedding <=> %(query)s::vector LIMIT 3",
            {"query": query},
        )
        return [(body, similarity) for body, similarity in nearest]


if __name__ == "__main__":
    from sentence_transformers import SentenceTransformer

    model = SentenceTransformer("all-MiniLM-L6-v2")
    for sentence, cosine in search(sys.argv[1], sys.argv[2], model.encode):
        print(f"{cosine:.2f}  {sentence}")
