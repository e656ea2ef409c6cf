"""Seeded random input gets the same result, or the same error, from pgvector and RuVector."""

import random
import struct

import psycopg

TYPES = ["vector", "halfvec", "sparsevec"]
NUMBERS = ["0", "-0", "1", "-2.5", "+.5", "3.", "0.1", "0x1p-3", "65504", "65520", "6e-8", "1e-45"]
NUMBERS += ["1e-46", "1e19", "3e38", "4e38", "nan", "nan(1)", "-inf", "infinity", "1e", "1e+", ""]

OUTCOME = """
CREATE FUNCTION outcome(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE result text; detail text;
BEGIN
  EXECUTE query INTO result;
  RETURN result;
EXCEPTION WHEN others THEN
  GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
  RETURN concat_ws(' ', 'ERROR', SQLSTATE, SQLERRM, detail);
END $$"""


def compare(db, peer, expressions):
    expressions = sorted(set(expressions))
    queries = [f"SELECT ({expression})::text" for expression in expressions]
    answers = []
    for session in (db, peer):
        session.execute(OUTCOME)
        answers.append(session.column("SELECT outcome(q) FROM unnest(%s::text[]) q", [queries]))
    assert [row for row in zip(expressions, *answers, strict=True) if row[1] != row[2]] == []
    errors = sum(str(answer).startswith("ERROR") for answer in answers[0])
    assert 0.05 < errors / len(queries) < 0.95


def literal(type_name, numbers):
    if type_name == "sparsevec":
        return "{" + ",".join(f"{i}:{x}" for i, x in enumerate(numbers, 1)) + f"}}/{len(numbers)}"
    return "[" + ",".join(numbers) + "]"


def test_literals(db, peer):
    rng = random.Random(1)
    expressions = []
    for type_name in TYPES * 6000:
        text = literal(type_name, rng.choices(NUMBERS[: rng.choice([8, 99])], k=rng.randrange(4)))
        for _ in range(rng.randrange(3)):
            at = rng.randrange(len(text) + 1)
            piece = rng.choice([*"[]{}:,/ \t\v+-.019exé", "", "99999999999999999999"])
            text = text[:at] + piece + text[at + rng.randrange(2) :]
        expressions.append(f"{type_name}_in('{text}', 0, {rng.choice([-1, -1, -1, 2])})")
    compare(db, peer, expressions)


def test_functions(db, peer):
    rng = random.Random(2)

    def value(type_name, numbers):
        text = literal(type_name, rng.choices(numbers, k=rng.choice([1, 3, 3, 3])))
        return f"'{text}'::{type_name}"

    # The order of a sum differs, so what is summed is exact in any order.
    exact, wide = ["0", "0", "1", "-2.5", "0.25", "7"], NUMBERS[:15]
    sums = ["{a} " + sign + " {b}" for sign in ("<->", "<#>", "<=>", "<+>")]
    sums += ["inner_product({a}, {b})", "{type}_l2_squared_distance({a}, {b})", "l2_normalize({a})"]
    others = ["{a} " + sign + " {b}" for sign in ("+", "-", "*", "||", "<", "=", ">=")]
    others += ["{a}::" + target for target in (*TYPES, "real[]", "halfvec(3)")]
    others += ["{type}_send({a})", "{type}_cmp({a}, {b})", "binary_quantize({a})"]
    others += ["subvector({a}, {i}, {j})"]
    others += ["SELECT (avg(v), sum(v)) FROM (VALUES ({a}), ({b})) t (v)"]
    expressions = []
    for type_name in TYPES * 150:
        for template in sums + others:
            a, b = (value(type_name, exact if template in sums else wide) for _ in range(2))
            i, j = rng.choices(range(-2, 5), k=2)
            expressions.append(template.format(type=type_name, a=a, b=b, i=i, j=j))
        for source in ("real", "float8", "numeric"):
            elements = ",".join(rng.choices([*wide, "nan", "1e39"], k=rng.randrange(3)))
            expressions.append(f"'{{{elements}}}'::{source}[]::{type_name}")
    compare(db, peer, expressions)


def test_binary_input(db, peer):
    def outcome(session, type_name, message):
        try:
            with session.cursor().copy(f"COPY t_{type_name} FROM STDIN (FORMAT binary)") as copy:
                copy.write_row([message])
        except psycopg.Error as error:
            return error.sqlstate, error.diag.message_primary
        return session.value(f"DELETE FROM t_{type_name} RETURNING v")

    rng = random.Random(3)
    for type_name, valid in {
        "vector": struct.pack(">hh2f", 2, 0, 1, -2),
        "halfvec": struct.pack(">hh2e", 2, 0, 1, -2),
        "sparsevec": struct.pack(">3i2i2f", 5, 2, 0, 1, 3, 1, -2),
    }.items():
        for session in (db, peer):
            session.execute(f"CREATE TABLE t_{type_name} (v {type_name})")
        for _ in range(500):
            damaged = bytearray(valid)
            for _ in range(rng.randrange(1, 3)):
                damaged[rng.randrange(len(valid))] = rng.choice([0, 1, 3, 0x7C, 0x7F, 0x80, 0xFF])
            message = bytes(damaged[: rng.choice([99, 99, rng.randrange(len(valid))])])
            assert outcome(db, type_name, message) == outcome(peer, type_name, message), message
