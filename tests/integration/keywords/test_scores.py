"""Scores are those of the formula, for any text and any configuration."""

from collections import Counter

import numpy as np
import pytest

from tests.integration.harness import raises
from tests.integration.harness.keywords import (
    bm25,
    check_keywords,
    corpus_of,
    create_docs,
    insert_docs,
    random_texts,
)


def check_formula(db, query, k, where="true", **parameters):
    expected = bm25(corpus_of(db), query.split(), **parameters)
    found = check_keywords(db, query, k, where=where)
    scored = {key: score for key, score in found.items() if key in expected or score is not None}
    assert scored == pytest.approx({key: expected[key] for key in scored}, rel=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_scores_equal_the_formula_as_rows_change(db, seed):
    random = np.random.default_rng(seed)
    k1, b = [(1.2, 0.75), (0, 1), (3.5, 0)][seed]
    create_docs(db, [*random_texts(1500, seed), None], f"(body, part) WITH (k1 = {k1}, b = {b})")
    for step in range(1, 5):
        for query in random_texts(4, seed + step, words=600, longest=8):
            where = random.choice(["true", "part = 3", "id > 700", "part < 5 AND id <> 8"])
            check_formula(db, query, random.choice([1, 10, 300, 9000]), where, k1=k1, b=b)
        insert_docs(db, random_texts(random.integers(1, 300), 100 + step, longest=400), step * 2000)
        db.execute("DELETE FROM docs WHERE part = %s", [step])
        db.execute("UPDATE docs SET body = body || ' w7 w7' WHERE id %% 17 = %s", [step])
        db.vacuum("docs")
    db.execute("SELECT ruvector_check_index('docs_index', true)")


def test_k1_and_b_can_be_altered(db):
    create_docs(db, random_texts(500))
    db.execute("ALTER INDEX docs_index SET (k1 = 2, b = 0.3)")
    check_formula(db, "w3 w40", 10, k1=2, b=0.3)


def test_rows_with_no_term_come_last_and_null_after_them(db):
    create_docs(db, ["a cat", None, "", "the of and", "a dog", "cats and dogs"])
    found = check_keywords(db, "cat")
    assert list(found) == [0, 5, 2, 3, 4, 1]
    assert list(found.values())[2:] == [0, 0, 0, None]
    for query in ("", "the of", "unheard", "!&|:*()'\\"):
        assert set(check_keywords(db, query).values()) == {0, None}
    assert list(check_keywords(db, "cat", where="body IS NULL")) == [1]
    assert list(check_keywords(db, "cat", where="body = 'a dog'")) == [4]
    assert len(check_keywords(db, "cat", where="body IS NOT NULL")) == 5
    assert db.column("SELECT body <&> (SELECT NULL) FROM docs ORDER BY 1 LIMIT 9") == [None] * 6


def test_long_documents_and_queries_are_counted_in_full(db):
    many = " ".join(f"w{n}" for n in range(150_000))
    create_docs(db, [*random_texts(300), "w5 " * 100_000, "w5 " * 300, many])
    check_formula(db, "w5", 10)
    check_formula(db, " ".join(f"w{n}" for n in range(0, 150_000, 150)), 10)
    with raises("54000", "different terms"):
        check_keywords(db, many)
    with raises("54000", "too long for rubm25"):
        db.execute("INSERT INTO docs VALUES (-1, repeat('x', 64 * 1024 * 1024 + 1))")


def test_codes_and_names_are_found(db):
    texts = [
        "failed with ERR-500 again",
        "failed with ERR-404",
        "see a@b.org or v1.2.3",
        "x" * 3000,
    ]
    create_docs(db, texts)
    for query, row in (("ERR-500", 0), ("err-404?", 1), ("a@b.org", 2), ("!v1.2.3 & 'no", 2)):
        assert list(check_keywords(db, query, 1)) == [row]


CONFIGURATIONS = """
    CREATE TEXT SEARCH DICTIONARY spell (TEMPLATE = ispell, DictFile = ispell_sample,
                                         AffFile = ispell_sample);
    CREATE TEXT SEARCH DICTIONARY phrases (TEMPLATE = thesaurus, DictFile = thesaurus_sample,
                                           Dictionary = english_stem);
    CREATE EXTENSION unaccent;
    CREATE TEXT SEARCH CONFIGURATION spelt (COPY = english);
    CREATE TEXT SEARCH CONFIGURATION phrased (COPY = english);
    CREATE TEXT SEARCH CONFIGURATION plain (COPY = french);
    ALTER TEXT SEARCH CONFIGURATION spelt ALTER MAPPING FOR asciiword WITH spell, english_stem;
    ALTER TEXT SEARCH CONFIGURATION phrased ALTER MAPPING FOR asciiword WITH phrases, english_stem;
    ALTER TEXT SEARCH CONFIGURATION plain ALTER MAPPING FOR word WITH unaccent, french_stem"""
TEXTS = [
    "Booking tickets for the footballklubber, one two three",
    "supernovae stars and other skies, well-known booking",
    "Les hôtels près de la mer, die Häuser am Meer",
    "one hotel, two tickets, http://example.org/a?b",
]


def lexemes(db, config, text):
    counts = "SELECT lexeme, cardinality(positions) FROM unnest(to_tsvector(%s::regconfig, %s))"
    return Counter(dict(db.rows(counts, [config, text])))


def check_configuration(db, config):
    corpus = {key: lexemes(db, config, text) for key, text in enumerate(TEXTS)}
    for query in [*TEXTS, "hotels foot haus"]:
        assert check_keywords(db, query) == pytest.approx(bm25(corpus, lexemes(db, config, query)))


def test_the_terms_are_the_lexemes_of_the_configuration(db):
    db.execute(CONFIGURATIONS)
    for config in ("simple", "german", "spelt", "phrased", "plain"):
        create_docs(db, TEXTS, f"(body) WITH (text_config = '{config}')")
        check_configuration(db, config)
        db.execute("DROP TABLE docs")


def test_much_text_is_parsed_as_a_little_is(db):
    """A transaction that parses much remembers the terms of each piece between two spaces."""
    random = np.random.default_rng(0)
    parts = [*" \n\t\r    ./~-+_@:&;#?=e15é'", "..", "ab", "Cats", "org", "http://", "&amp;"]
    texts = ["".join(random.choice(parts, 40)) for _ in range(2000)]
    texts += [f"{text} <a b='{text}'> x <script> y </script> {text}" for text in texts[:100]]
    create_docs(db, texts)
    corpus = {key: lexemes(db, "english", text) for key, text in enumerate(texts)}
    query = " ".join(texts[::20])
    expected = bm25(corpus, lexemes(db, "english", query))
    assert check_keywords(db, query, len(texts)) == pytest.approx(expected, rel=1e-12)


def test_another_server_encoding(cluster):
    cluster.connect().execute("CREATE DATABASE old TEMPLATE template0 ENCODING LATIN1 LOCALE 'C'")
    db = cluster.connect("old", client_encoding="UTF8")
    db.execute("CREATE EXTENSION ruvector")
    create_docs(db, TEXTS, "(body) WITH (text_config = 'german')")
    check_configuration(db, "german")


def test_the_function_scores_any_text_by_the_index_that_it_names(db):
    create_docs(db, ["cats", "dogs", "cats and dogs"])
    db.execute("CREATE INDEX literal ON docs USING rubm25 (body) WITH (text_config = simple)")
    scores = "SELECT body <&> 'cat', ruvector_bm25(body, 'cat', 'literal') FROM docs ORDER BY 1"
    (stemmed, literal), *_ = db.rows(scores + " LIMIT 1")
    assert stemmed < literal == 0
    assert db.value("SELECT ruvector_bm25('a cat', 'cat', 'docs_index')") == stemmed
    order = "SELECT id FROM docs ORDER BY ruvector_bm25(body, 'and', 'literal') LIMIT 1"
    with db.settings({"enable_seqscan": "off"}):
        assert "Index Scan using literal" in db.plan(order)
        assert db.value(order) == 2
    with raises("42809", "not a rubm25 index"):
        db.execute("SELECT ruvector_bm25(body, 'cat', 'docs_pkey') FROM docs")
    with raises("42P01"):
        db.execute("SELECT ruvector_bm25(body, 'cat', 0) FROM docs")
