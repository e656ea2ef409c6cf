"""The functions, operators, casts and aggregates of the types."""

import itertools

import numpy as np
import pytest

from tests.integration.harness import check_search, create_items, raises, random_vectors

DENSE_RESULTS = {
    "'[1,2]'::T + '[3,5]'": "[4,7]",
    "'[1,2]'::T - '[3,5]'": "[-2,-3]",
    "'[0,2]'::T * '[3,5]'": "[0,10]",
    "'[1,2]'::T || '[3]'": "[1,2,3]",
    "vector_dims('[1,2,3]'::T)": "3",
    "l2_normalize('[0,-8]'::T)": "[0,-1]",
    "l2_normalize('[0,0]'::T)": "[0,0]",
    "binary_quantize('[1,0,-1,2,0,0,0,3,4]'::T)": "100100011",
    "subvector('[1,2,3,4]'::T, 2, 2)": "[2,3]",
    "subvector('[1,2,3,4]'::T, -1, 4)": "[1,2]",
    "subvector('[1,2,3,4]'::T, 4, 2147483647)": "[4]",
    "'[0,0]'::T <=> '[1,1]'": "NaN",
    "'[0,2]'::T::real[]": "{0,2}",
    "'[0,2,0]'::T::sparsevec": "{2:2}/3",
    "'{2:2}/3'::sparsevec::T": "[0,2,0]",
    "'[1,2]'::halfvec::T::vector": "[1,2]",
    "ARRAY[1,2]::T(2)": "[1,2]",
    "ARRAY[1.5,2]::T": "[1.5,2]",
    "'{1.5,1e-60}'::float8[]::T": "[1.5,0]",
    "'[5:6]={1,2}'::real[]::T": "[1,2]",
    "(SELECT avg(v::T) FROM unnest(ARRAY['[1,-0]', NULL, '[2,-0]']) v)": "[1.5,-0]",
    "(SELECT sum(v::T) FROM unnest(ARRAY['[1,4]', NULL, '[2,8]']) v)": "[3,12]",
    "(SELECT avg('[1]'::T) WHERE false)": None,
}

OTHER_RESULTS = {
    "vector_norm('[3e37,4e37]')::real": "5e+37",
    "l2_norm('[3,4]'::halfvec)": "5",
    "l2_norm('{2:3,9:4}/9'::sparsevec)": "5",
    "l2_normalize('{1:1e-30,2:1e30}/3'::sparsevec)": "{2:1}/3",
    "ARRAY[0,1.5,0]::sparsevec": "{2:1.5}/3",
    "vector_spherical_distance('[1,0]', '[0,1]')": "0.5",
    "halfvec_spherical_distance('[2,0]', '[-2,0]')": "1",
    "'[3,0]'::vector <-> '[0,4]'::halfvec": "5",
    "B'110010011' <~> B'010011010'": "3",
    "B'1110' <%> B'0111'": "0.5",
    "B'00' <%> B'00'": "1",
    "cosine_similarity('[1,1]', '[-2,-2]')": "-1",
    "vector_l2_distance('[3,0]', '[0,4]')": "5",
    "vector_cosine_distance('[3,0]', '[0,4]')": "1",
    "ruvector_dims('[3,4]')": "2",
    "ruvector_norm('[3,4]')": "5",
}

ERRORS = [
    ("'[1]'::vector <-> '[1,2]'", "22000", "different vector dimensions 1 and 2"),
    ("'[1]'::halfvec + '[1,2]'", "22000", "different halfvec dimensions 1 and 2"),
    ("'{}/1'::sparsevec <#> '{}/2'", "22000", "different sparsevec dimensions 1 and 2"),
    ("B'1' <~> B'10'", "22000", "different bit lengths 1 and 2"),
    ("'[2e38]'::vector + '[2e38]'", "22003", "overflow"),
    ("'[300]'::halfvec * '[300]'", "22003", "overflow"),
    ("'[1e-5]'::halfvec * '[1e-5]'", "22003", "underflow"),
    ("array_fill(1, '{16000}')::vector || '[1]'", "54000", "more than 16000 dimensions"),
    ("array_fill(1, '{16001}')::sparsevec", "54000", "more than 16000 non-zero elements"),
    ("'{}/16001'::sparsevec::halfvec", "54000", "more than 16000 dimensions"),
    ("subvector('[1,2]'::vector, 3, 1)", "22000", "at least 1 dimension"),
    ("subvector('[1,2]'::vector, -2147483648, -1)", "22000", "at least 1 dimension"),
    ("'[1e6]'::vector::halfvec", "22003", '"1e+06" is out of range for type halfvec'),
    ("'{1e300}'::float8[]::vector", "22000", "infinite value not allowed in vector"),
    ("'{NaN}'::numeric[]::sparsevec", "22000", "NaN not allowed in sparsevec"),
    ("'{}'::real[]::vector", "22000", "at least 1 dimension"),
    ("ARRAY[[1]]::vector", "22000", "array must be 1-D"),
    ("ARRAY[1,NULL]::vector", "22004", "array must not contain nulls"),
    ("'[1]'::vector::ruvector(2)", "22000", "expected 2 dimensions, not 1"),
    ("avg(v::vector) FROM unnest(ARRAY['[1]', '[1,2]']) v", "22000", "expected 1 dimensions"),
    ("vector_accum('{}', '[1]')", "XX000", "expected state array"),
    ("vector_combine('{1,2}', '{1,2,3}')", "22000", "expected 1 dimensions, not 2"),
]


def test_results(db):
    expected = dict(OTHER_RESULTS)
    for type_name in ("vector", "halfvec", "ruvector"):
        expected |= {sql.replace("::T", f"::{type_name}"): r for sql, r in DENSE_RESULTS.items()}
    assert {sql: db.value(f"SELECT ({sql})::text") for sql in expected} == expected


def test_errors(db):
    for sql, sqlstate, message in ERRORS:
        with raises(sqlstate, message):
            db.execute(f"SELECT {sql}")


def test_distances_match_numpy(db):
    random = np.random.default_rng(1)
    for type_name, size in itertools.product(
        ("vector", "halfvec", "sparsevec", "ruvector"), (3, 100, 3000)
    ):
        a, b = random.integers(-3, 4, (2, size)) / 4
        results = db.rows(
            f"""SELECT a <-> b, a <#> b, a <=> b, a <+> b, inner_product(a, b)
                FROM (VALUES (%s::vector::{type_name}, %s::vector::{type_name})) v (a, b)""",
            [a, b],
        )
        cosine = 1 - a @ b / np.sqrt((a @ a) * (b @ b))
        assert results == [(np.linalg.norm(a - b), -a @ b, cosine, np.abs(a - b).sum(), a @ b)]


@pytest.mark.parametrize("type_name", ["vector", "halfvec", "sparsevec", "ruvector"])
def test_values_sort_like_arrays(db, type_name):
    arrays = [list(a) for size in (1, 2, 3) for a in itertools.product((1, 0, -1), repeat=size)]
    db.execute(f"CREATE TABLE t (a integer[], v {type_name}); CREATE UNIQUE INDEX ON t (v)")
    db.cursor().executemany(
        "INSERT INTO t VALUES (%(a)s, %(a)s::int[])", [{"a": a} for a in arrays]
    )
    for sign in ("<", "<=", "=", "<>", ">=", ">"):
        assert db.value(f"SELECT every((x.v {sign} y.v) = (x.a {sign} y.a)) FROM t x, t y")
    with db.settings({"enable_sort": "off"}):
        assert "Index Scan" in db.plan("SELECT a FROM t ORDER BY v")
        assert db.column("SELECT a FROM t ORDER BY v") == sorted(arrays)


@pytest.mark.parametrize(
    ("index", "operator"),
    [
        ("ruhnsw (embedding)", "<->"),
        ("hnsw (embedding vector_cosine_ops)", "<=>"),
        ("ivfflat (embedding vector_ip_ops) WITH (lists = 1)", "<#>"),
    ],
)
def test_ruvector_takes_the_operator_classes_of_vector(db, index, operator):
    vectors = random_vectors(100, 8)
    create_items(db, vectors, index, column_type="ruvector")
    check_search(db, vectors[3], operator=operator)


def test_parallel_and_window_aggregates(db):
    db.execute("""
        CREATE TABLE t AS SELECT i, ARRAY[i % 2, 4]::vector AS v FROM generate_series(1, 20000) i;
        SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
        SET min_parallel_table_scan_size = 0""")
    query = "SELECT avg(v), avg(v::halfvec), sum(v) FROM t WHERE i > "
    assert "Partial Aggregate" in db.plan(query + "0")
    assert db.rows(query + "0") == [("[0.5,4]", "[0.5,4]", "[10000,80000]")]
    assert "Partial Aggregate" in db.plan(query + "20000")
    assert db.rows(query + "20000") == [(None, None, None)]
    running = db.column("SELECT avg(v) OVER (ORDER BY i) FROM t WHERE i <= 2 ORDER BY i")
    assert running == ["[1,4]", "[0.5,4]"]


def test_a_state_passed_by_hand_is_not_changed(db):
    db.execute("CREATE TABLE t AS SELECT '{1,2}'::float8[] AS s")
    rows = db.rows("SELECT vector_accum(s, '[3]'), vector_combine(s, s), s FROM t")
    assert rows == [([2, 5], [2, 4], [1, 2])]


def test_a_toasted_query_is_fetched_once_and_never_goes_stale(db):
    db.execute("""
        CREATE TABLE big AS
          SELECT i, array_fill(i, '{2500}')::vector AS v FROM generate_series(1, 5) i;
        CREATE FUNCTION looped() RETURNS SETOF float8 LANGUAGE plpgsql AS $$
        DECLARE a record; b record;
        BEGIN
          FOR a IN SELECT v FROM big ORDER BY i LOOP
            FOR b IN SELECT v FROM big ORDER BY i LOOP RETURN NEXT a.v <-> b.v; END LOOP;
          END LOOP;
        END $$""")
    expected = [50 * abs(i - j) for i in range(5) for j in range(5)]
    assert db.column("SELECT a.v <-> b.v FROM big a, big b ORDER BY a.i, b.i") == expected
    assert db.column("SELECT looped()") == expected

    fetches = """SELECT pg_stat_get_xact_numscans(indexrelid) FROM pg_index, pg_class c
                 WHERE indrelid = c.reltoastrelid AND c.relname = 'big'"""
    with db.transaction():
        before = db.value(fetches)
        db.execute("SELECT sum(v <-> (SELECT v FROM big WHERE i = 1)) FROM big")
        assert db.value(fetches) - before == 5 + 2  # the query is kept at its second sight


def test_build_information(db):
    installed = db.value("SELECT extversion FROM pg_extension WHERE extname = 'ruvector'")
    assert db.value("SELECT ruvector_version()") == installed
    assert db.value("SELECT ruvector_simd_info()") in ("AVX-512", "AVX2", "NEON", "portable")


def test_the_name_vector_in_a_schema_with_an_odd_name(bare_db):
    bare_db.execute('''CREATE SCHEMA "Odd %s <T>"; CREATE EXTENSION vector SCHEMA "Odd %s <T>"''')
    version = bare_db.value("SELECT extversion FROM pg_extension WHERE extname = 'vector'")
    assert version == "0.8.601"
    bare_db.execute('SET search_path = "Odd %s <T>"')
    assert bare_db.value("SELECT '[3,0]'::vector <-> '[0,4]'") == 5
    bare_db.execute("LOAD 'vector'")
    bare_db.execute("DROP EXTENSION vector")
    assert bare_db.value("SELECT to_regnamespace('ruvector')") is None
