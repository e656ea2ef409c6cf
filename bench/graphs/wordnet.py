"""WordNet's synsets and pointers as a graph, in RuVector and in Kuzu."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path

import kuzu

from bench import datasets, wire
from bench.datasets import corpora
from bench.datasets.catalog import held_out
from bench.datasets.dataset import Vectors
from scripts.sandbox import Session

_TYPES = {"@": "HYPERNYM", "@i": "HYPERNYM", "~": "HYPONYM", "~i": "HYPONYM"}


@dataclass
class WordNet:
    synsets: list[tuple[str, str, str]]  # id, first word and gloss
    pointers: list[tuple[int, int, str]]  # between places in `synsets`


def read_wordnet() -> WordNet:
    synsets: list[tuple[str, str, str]] = []
    pointers = []
    for part, letter in (("noun", "n"), ("verb", "v"), ("adj", "a"), ("adv", "r")):
        for line in Path(f"/usr/share/wordnet/data.{part}").read_text().splitlines():
            if line.startswith(" "):
                continue
            head, gloss = line.split("|", 1)
            fields = head.split()
            rest = fields[4 + 2 * int(fields[3], 16) :]
            for at in range(1, 4 * int(rest[0]), 4):
                symbol, offset, target = rest[at : at + 3]
                pointers.append((len(synsets), target + offset, _TYPES.get(symbol, symbol)))
            synsets.append((letter + fields[0], fields[4], gloss.strip()))
    places = {synset[0]: place for place, synset in enumerate(synsets)}
    return WordNet(synsets, [(source, places[to], kind) for source, to, kind in pointers])


def load_graph(db: Session, wordnet: WordNet) -> None:
    db.execute("SELECT ruvector_graph_create('wordnet')")
    with db.cursor().copy("COPY wordnet.nodes FROM STDIN") as copy:
        for place, (synset, name, gloss) in enumerate(wordnet.synsets):
            properties = json.dumps({"synset": synset, "name": name, "gloss": gloss})
            copy.write_row((place, synset, "{Synset}", properties))
    with db.cursor().copy("COPY wordnet.edges (source_id, target_id, type) FROM STDIN") as copy:
        for pointer in wordnet.pointers:
            copy.write_row(pointer)


def load_vectors(db: Session, wordnet: WordNet, count: int) -> Vectors:
    """Links that many synsets to their glosses' embeddings. Returns those of other glosses."""
    data = datasets.load("text", "cosine", count)
    glosses = list(corpora.wordnet_glosses())
    synset_of = {gloss: synset for synset, _, gloss in wordnet.synsets}
    db.execute(
        f"CREATE TABLE glosses (synset text PRIMARY KEY, embedding vector({data.dimensions}))"
    )
    with db.cursor().copy("COPY glosses FROM STDIN (FORMAT binary)") as copy:
        copy.set_types(["text", "bytea"])
        for number, vector in zip(held_out(len(glosses))[1], data.rows, strict=False):
            copy.write_row((synset_of[glosses[number]], wire.vector(vector)))
    db.execute("CREATE INDEX ON glosses USING hnsw (embedding vector_cosine_ops)")
    db.execute("SELECT ruvector_graph_link('wordnet', 'glosses', 'synset', 'embedding')")
    return data.queries


def load_kuzu(wordnet: WordNet, folder: Path) -> kuzu.Connection:
    """All pointers are one table, and the hypernyms also have one of their own."""
    ids = [synset[0] for synset in wordnet.synsets]
    tables = {
        "Synset": wordnet.synsets,
        "Pointer": [(ids[a], ids[b]) for a, b, _ in wordnet.pointers],
        "Hypernym": [(ids[a], ids[b]) for a, b, kind in wordnet.pointers if kind == "HYPERNYM"],
    }
    connection = kuzu.Connection(kuzu.Database(folder / "kuzu", buffer_pool_size=2**30))
    connection.execute(
        "CREATE NODE TABLE Synset (id STRING PRIMARY KEY, name STRING, gloss STRING)"
    )
    for table, rows in tables.items():
        if table != "Synset":
            connection.execute(f"CREATE REL TABLE {table} (FROM Synset TO Synset)")
        with (folder / "rows.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)  # type: ignore[arg-type]
        connection.execute(
            f"COPY {table} FROM '{folder}/rows.csv' (header=false, auto_detect=false)"
        )
    return connection
