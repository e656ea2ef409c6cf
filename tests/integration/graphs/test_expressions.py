"""Values, operators and functions."""

import json

import pytest

NAN = {"$float": "NaN"}


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("[7 / 2, 7 / 2.0, -7 % 3, 2 ^ 3, -2 ^ 2, 1 + 2 * 3]", [3, 3.5, -1, 8.0, 4.0, 7]),
        ("[0x1F, 0o17, .5, 1e3, -9223372036854775808]", [31, 15, 0.5, 1000.0, -(2**63)]),
        ("[0.0 / 0.0, -1.0 / 0, 0.1 + 0.2]", [NAN, {"$float": "-Infinity"}, 0.1 + 0.2]),
        ("[1 = 1.0, 0.0 / 0.0 = 0.0 / 0.0, 1 = '1', null = null]", [True, False, False, None]),
        ("[9007199254740993 > 9007199254740992.0, 1 < 'a', 'B' < 'a']", [True, None, True]),
        (
            "[[1, null] = [1, 2], [1, null] = [2, 2], [1] < [1, 0], 1 < 2 < 2]",
            [None, False, True, False],
        ),
        ("[null AND false, null OR true, null XOR true, NOT null]", [False, True, None, None]),
        ("[2 IN [1, 2], 3 IN [1, null], null IN []]", [True, None, False]),
        (r"'a\'b\u00e9\uD83D\uDE00\n' + 1", "a'bé😀\n1"),
        (
            "[size('né😀'), reverse('né😀'), substring('né😀x', 1, 2), right('né', 1)]",
            [3, "😀én", "é😀", "é"],
        ),
        (
            "[split('a,,b', ','), replace('aXa', 'a', 'bb'), trim(' a '), toUpper('ab')]",
            [["a", "", "b"], "bbXbb", "a", "AB"],
        ),
        ("['ab' STARTS WITH 'a', 'a%' ENDS WITH '_', 1 CONTAINS 'a']", [True, False, None]),
        (r"['Ab1' =~ '(?i)a.\d', 'abc' =~ 'b', 'b' =~ 'a|b']", [True, False, True]),
        (
            r"['a b' =~ 'a\\b.*', 'ab' =~ 'a\\b.*', 'ab' =~ 'a\\Bb', '\\b' =~ '\\\\b']",
            [True, False, True, True],
        ),
        (
            "[toInteger('2.9'), toInteger('x'), toFloat(2), toString(2.0), toBoolean('TRUE')]",
            [2, None, 2.0, "2.0", True],
        ),
        (
            "[abs(-2), sign(-0.5), round(2.5), round(1.256, 2), sqrt(4), ceil(0.1)]",
            [2, -1, 3.0, 1.26, 2.0, 1.0],
        ),
        (
            "[[1, 2, 3][-1], [1, 2, 3][1..], [1][5], [1] + 2, range(5, 1, -2)]",
            [3, [2, 3], None, [1, 2], [5, 3, 1]],
        ),
        ("[{a: {b: 1}}.a.b, {a: 1}['b'], keys({b: null, a: 1})]", [1, None, ["a", "b"]]),
        ("[x IN range(1, 5) WHERE x % 2 = 1 | x * x]", [1, 9, 25]),
        ("[[x IN null | x], [x IN [null] | x]]", [None, [None]]),
        (
            "[all(x IN [1, null] WHERE x = 1), any(x IN [1, null] WHERE x = 1), none(x IN []"
            " WHERE x), single(x IN [1, 1] WHERE x = 1)]",
            [None, True, True, False],
        ),
        ("reduce(s = '', x IN ['a', 'b'] | x + s)", "ba"),
        (
            "[CASE 2 WHEN 1 THEN 'a' WHEN 2.0 THEN 'b' END, CASE WHEN null THEN 1 / 0 ELSE 2 END]",
            ["b", 2],
        ),
        (
            "[coalesce(null, 1), head([]), last([1, 2]), isEmpty(''), (1)-(-1)]",
            [1, None, 2, True, 2],
        ),
        (
            "[[1, 0] <-> [0, 0], [1, 0] <#> [2, 0], vector.similarity.cosine([1, 0], [0, 1])]",
            [1.0, -2.0, 0.5],
        ),
    ],
)
def test_an_expression_gives_its_value(people, expression, expected):
    # As text, so that 1, 1.0 and true differ.
    assert json.dumps(people.value(f"RETURN {expression}")) == json.dumps(expected)


def test_values_of_all_types_sort_in_one_order(people):
    ordered = [{"a": 1}, [1], [1, 0], [2], "B", "a", False, True, -1.5, 1, 2**53 + 1, NAN, None]
    assert people.column("UNWIND $v AS x RETURN x ORDER BY x", v=ordered[::-1]) == ordered
    assert people.value("UNWIND $v AS x RETURN [min(x), max(x)]", v=ordered) == [{"a": 1}, NAN]


def test_aggregates(people):
    query = """UNWIND [3, 1, null, 1, 5] AS x
               RETURN [count(*), count(x), count(DISTINCT x), sum(x), avg(x), collect(DISTINCT x),
                       percentileDisc(x, 0.5), percentileCont(x, 0.5), stDev(DISTINCT x)]"""
    assert json.dumps(people.value(query)) == "[5, 4, 3, 10, 2.5, [3, 1, 5], 1, 2.0, 2.0]"
    assert people.value("UNWIND [] AS x RETURN [sum(x), avg(x), collect(x)]") == [0, None, []]


def test_a_random_value_is_drawn_once_for_each_row(people):
    rows = "UNWIND range(1, 50) AS i"
    assert people.value(f"{rows} WITH rand() AS r WHERE r = r RETURN count(DISTINCT r)") == 50
    assert people.value(f"{rows} WITH [x IN [1] | rand()] AS r RETURN count(DISTINCT r)") == 50
    assert people.value(f"{rows} UNWIND [rand()] AS r RETURN count(DISTINCT r)") == 50
    coin = "CASE rand() < 0.5 WHEN true THEN 1 WHEN false THEN 2 END"
    assert set(people.column(f"{rows} RETURN {coin}")) == {1, 2}


@pytest.mark.parametrize(
    ("query", "sqlstate", "text"),
    [
        ("MATCH (n)\n  RETURN 'é' n", "42601", 'at or near "n" (line 2, column 14)'),
        ("MATCH (n) RETURN m", "42601", 'variable "m" is not defined (line 1, column 18)'),
        ("MATCH (n)", "42601", "must end with RETURN"),
        ("RETURN 'a", "42601", "unterminated"),
        ("RETURN nothing(1)", "42601", "UnknownFunction"),
        ("MATCH (n) RETURN n.age + count(*)", "42601", "AmbiguousAggregationExpression"),
        ("MATCH (n)-[n]->() RETURN 1", "42601", "VariableTypeConflict"),
        ("RETURN 1 AS a UNION RETURN 1 AS b", "42601", "same columns"),
        ("RETURN $absent", "42P02", '"absent" is missing'),
        ("RETURN 1 / 0", "22012", "division by zero"),
        ("RETURN 9223372036854775807 + 1", "22003", "out of range"),
        ("UNWIND [9223372036854775807, 1] AS x RETURN sum(x)", "22003", "out of range"),
        ("MATCH (n) RETURN n.name * 2", "42804", "expected a number, but got a string"),
        ("RETURN range(1, 2, 0)", "22023", "step"),
        ("RETURN date('2020-01-01')", "0A000", "temporal types are not supported"),
        ("RETURN duration.between(1, 2)", "0A000", "temporal types are not supported"),
        ("CREATE CONSTRAINT FOR (n:L) REQUIRE n.id IS UNIQUE", "0A000", "indexes and constraints"),
        ("CREATE VECTOR INDEX i FOR (n:L) ON n.v", "0A000", "indexes and constraints"),
        ("CREATE index = () RETURN other", "42601", '"other" is not defined'),
        ("MATCH ()-[*1..$most]->() RETURN 1", "42601", "cannot stand for the length"),
        ("MERGE ({k: 1, k: 2})", "0A000", '"k" twice'),
        ("CALL db.labels()", "0A000", "procedure calls"),
        ("MATCH (n) RETURN n._vector", "0A000", "ruvector_graph_link"),
        ("MATCH p = shortestPath((a)-[*]->(b)) WHERE length(p) > 1 RETURN p", "0A000", "WITH"),
    ],
)
def test_an_error_names_its_cause(people, query, sqlstate, text):
    people.refuses(query, sqlstate, text)
