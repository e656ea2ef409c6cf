"""The text, binary and stored forms of the types."""

import struct

import numpy as np
import psycopg
import pytest

from tests.integration.harness import raises

PRINTED = {
    "vector": {
        " [ 1 ,\t2.50,\n-0 ] ": "[1,2.5,-0]",
        "[+1,.5,5.,0x1.8p1,1E2]": "[1,0.5,5,3,100]",
        "[1e-45,1e-60,3.4028235e38,1234567]": "[1e-45,0,3.4028235e+38,1.234567e+06]",
    },
    "halfvec": {"[0.1,65519,1e-9,2049]": "[0.099975586,65504,0,2048]"},
    "sparsevec": {
        " { 4 : 2 , +1:-1, 2:0 } / 4 ": "{1:-1,4:2}/4",
        "{}/1": "{}/1",
        "{1000000000:1e-45}/1000000000": "{1000000000:1e-45}/1000000000",
    },
}

REFUSED = [
    ("vector", "", "22P02", 'must start with "["'),
    ("vector", "[1,]", "22P02", 'invalid input syntax for type vector: "[1,]"'),
    ("vector", "[1 2]", "22P02", "invalid input syntax"),
    ("vector", "[1", "22P02", "invalid input syntax"),
    ("vector", "[0x]", "22P02", "invalid input syntax"),
    ("vector", "[1]]", "22P02", "Junk after closing right brace."),
    ("vector", "[ ]", "22000", "vector must have at least 1 dimension"),
    ("vector", "[nan]", "22000", "NaN not allowed in vector"),
    ("vector", "[-Infinity]", "22000", "infinite value not allowed in vector"),
    ("vector", "[1e39]", "22003", '"1e39" is out of range for type vector'),
    ("vector(3)", "[1,2]", "22000", "expected 3 dimensions, not 2"),
    ("vector(0)", "[1]", "22023", "dimensions for type vector must be at least 1"),
    ("vector(1,2)", "[1]", "22023", "invalid type modifier"),
    ("halfvec(16001)", "[1]", "22023", "dimensions for type halfvec cannot exceed 16000"),
    ("halfvec", "[7e4]", "22003", '"7e4" is out of range for type halfvec'),
    ("sparsevec", "{1:1}", "22P02", "Unexpected end of input."),
    ("sparsevec", "{1:1}/2x", "22P02", "Junk after closing."),
    ("sparsevec", "{1:1e-60}/2", "22003", '"1e-60" is out of range for type sparsevec'),
    ("sparsevec", "{0:1}/2", "22000", "sparsevec index out of bounds"),
    ("sparsevec", "{4294967297:1}/2", "22000", "sparsevec index out of bounds"),
    ("sparsevec", "{2:1,2:3}/2", "22000", "indices must not contain duplicates"),
    ("sparsevec", "{}/4294967297", "54000", "cannot have more than 1000000000 dimensions"),
]

BINARY = {
    "vector": ("[1,-2.5]", struct.pack(">hh2f", 2, 0, 1, -2.5)),
    "halfvec": ("[1,-2.5]", struct.pack(">hh2e", 2, 0, 1, -2.5)),
    "sparsevec": ("{1:1,4:-2.5}/9", struct.pack(">3i2i2f", 9, 2, 0, 0, 3, 1, -2.5)),
}

REFUSED_BINARY = [
    ("vector", struct.pack(">hh", -1, 0), "22000", "at least 1 dimension"),
    ("vector", struct.pack(">hh", 16001, 0), "54000", "more than 16000 dimensions"),
    ("vector", struct.pack(">hhf", 1, 7, 1), "22000", "expected unused to be 0, not 7"),
    ("vector", struct.pack(">hhf", 2, 0, 1), "08P01", "insufficient data left in message"),
    ("vector", struct.pack(">hh2f", 1, 0, 1, 1), "22P03", "incorrect binary data format"),
    ("vector(2)", struct.pack(">hhf", 1, 0, 1), "22000", "expected 2 dimensions, not 1"),
    ("halfvec", struct.pack(">hhe", 1, 0, np.inf), "22000", "infinite value not allowed"),
    ("sparsevec", struct.pack(">3i", 5, -1, 0), "22000", "negative number of elements"),
    ("sparsevec", struct.pack(">3i", 5, 6, 0), "54000", "more elements than dimensions"),
    ("sparsevec", struct.pack(">5i", 5, 2, 0, 3, 1), "22000", "must be in ascending order"),
    ("sparsevec", struct.pack(">4if", 5, 1, 0, 3, 0), "22000", "cannot contain zero values"),
]


def receive(db, type_name, message):
    db.execute(f"DROP TABLE IF EXISTS received; CREATE TABLE received (v {type_name})")
    with db.cursor().copy("COPY received FROM STDIN (FORMAT binary)") as copy:
        copy.write_row([message])
    return db.value("SELECT v::text FROM received")


def test_literals(db):
    for type_name, cases in PRINTED.items():
        assert {text: db.value(f"SELECT %s::{type_name}", [text]) for text in cases} == cases
    for type_name, text, sqlstate, message in REFUSED:
        with raises(sqlstate, message):
            db.execute(f"SELECT %s::{type_name}", [text])


def test_binary_forms(db):
    for type_name, (text, message) in BINARY.items():
        assert db.value(f"SELECT {type_name}_send(%s)", [text]) == message
        assert receive(db, type_name, message) == text
    for type_name, message, sqlstate, text in REFUSED_BINARY:
        with raises(sqlstate, text):
            receive(db, type_name, message)


def test_stored_forms(db):
    stored = {
        "vector": struct.pack("=hh2f", 2, 0, 1, -2.5),
        "halfvec": struct.pack("=hh2e", 2, 0, 1, -2.5),
        "sparsevec": struct.pack("=3i2i2f", 9, 2, 0, 0, 3, 1, -2.5),
    }
    for type_name, expected in stored.items():
        db.execute(f"CREATE CAST ({type_name} AS bytea) WITHOUT FUNCTION")
        assert db.value(f"SELECT %s::{type_name}::bytea", [BINARY[type_name][0]]) == expected


def test_any_floats_survive_printing(db):
    bits = np.random.default_rng(1).integers(2**32, size=17000, dtype=np.uint32)
    values = bits.view(np.float32)[np.isfinite(bits.view(np.float32))][:16000]
    sent = db.value("SELECT vector_send(%s::vector::text::vector)", [values])
    assert sent[4:] == values.astype(">f4").tobytes()


def test_an_error_quotes_a_long_literal_whole_and_a_huge_one_in_part(db):
    text = "[" + "0.123456789," * 15000 + "?]"
    with raises("22P02", f'"{text}"'):
        db.execute("SELECT %s::vector", [text])
    with pytest.raises(psycopg.errors.InvalidTextRepresentation) as caught:
        db.execute("SELECT repeat('x', 20000000)::vector")
    assert len(caught.value.diag.message_primary) < 2**20 + 100


def test_oversized_literals_are_refused(db):
    with raises("54000", "vector cannot have more than 16000 dimensions"):
        db.execute("SELECT ('[' || repeat('1,', 10000000) || '1]')::vector")
    with raises("54000", "sparsevec cannot have more than 16000 non-zero elements"):
        db.execute("SELECT ('{' || repeat('1:1,', 5000000) || '1:1}/9')::sparsevec")


HINTED = [
    ("vector", "[0.1 0.2\n -0.3]", "commas, not with spaces"),
    ("halfvec", "[1. 2.]", "commas, not with spaces"),
    ("sparsevec", "{1:1 2:2}/3", "commas, not with spaces"),
    ("vector", "[1;2]", "semicolons"),
    ("vector", "[np.float32(0.1), np.float32(0.2)]", "np.float32()"),
    ("vector", "array([1., 2.], dtype=float32)", "wrapper"),
    ("sparsevec", "{1:np.float64(1.0)}/3", "wrapper"),
    ("vector", "[0.1, 0.2, ..., 0.9]", "shortened printout"),
    ("vector", "[0.1 0.2 ... 0.9]", "shortened printout"),
    ("vector", "[0.1, \u2026]", "shortened printout"),
    ("vector", "[[1,2],[3,4]]", "nested brackets"),
    ("vector", " {1,2}", "instead of braces"),
    ("vector", "(1,2)", "instead of parentheses"),
    ("vector", "1,2", "Enclose"),
    ("sparsevec", "[1,2]", "{index:value"),
    ("vector", "\ufeff[1,2]", "byte-order mark"),
    ("sparsevec", "\xef\xbb\xbf{1:1}/2", "byte-order mark"),
    ("vector", '["1","2"]', "quotation marks"),
    ("vector", "[1, None]", "must all be numbers"),
    ("vector", "[1,2, ]", "after the last element"),
    ("vector", "[1,2", "cut short"),
    ("vector", "[1,x]", None),
    ("vector", "[1] 2", None),
    ("vector", "", None),
]


def test_a_hint_names_the_cause_except_under_pgvector_limits(db):
    def refusal(type_name, text):
        with pytest.raises(psycopg.errors.InvalidTextRepresentation) as caught:
            db.execute(f"SELECT %s::text::{type_name}", [text])
        report = caught.value.diag
        return report.message_primary, report.message_detail, report.message_hint

    for type_name, text, cause in HINTED:
        message, detail, hint = refusal(type_name, text)
        assert message == f'invalid input syntax for type {type_name}: "{text}"'
        assert cause in hint if cause else hint is None, text
        with db.settings({"ruvector.pgvector_limits": "on"}):
            assert refusal(type_name, text) == (message, detail, None)
