"""The lint that keeps the layers, on small trees of its own and on ours."""

import subprocess

import pytest

from scripts.layers import MAP, ROOT, Rules, faults

PAGE = """
| Folder | Its job | May include |
|---|---|---|
| `engine/` | Plain C++ | libraries |
| `extension/` | A backend | `engine/` and PostgreSQL |
| `tests/` | Tests | |

| Folder | Its job |
|---|---|
| `extension/low/` | Lies below |
| `extension/high/` | Lies above |
"""


@pytest.fixture
def lint(tmp_path):
    def run(source, text, page=PAGE):
        for name in ("extension/low/a.h", "extension/high/b.h", MAP, source):
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / MAP).write_text(page)
        (tmp_path / source).write_text(f"#pragma once\n{text}\n")
        return list(faults(tmp_path, [source]))

    return run


@pytest.mark.parametrize(
    ("source", "text"),
    [
        ("extension/high/b.h", '#include "extension/low/a.h"'),
        ("extension/low/a.cpp", '#include "extension/low/a.h"'),
        ("extension/low/inner/c.h", '#include "extension/low/a.h"'),
        ("extension/module.cpp", '#include "extension/high/b.h"'),
        ("extension/low/a.h", '#include "engine/any/c.h"'),
        ("extension/low/a.h", "#include <postgres.h>"),
        ("extension/low/a.h", '// #include "extension/high/b.h"'),
        ("engine/any/c.h", "#include <boost/crc.hpp>"),
        ("tests/c.cpp", '#include "extension/high/b.h"'),
    ],
)
def test_what_is_allowed(lint, source, text):
    assert lint(source, text) == []


@pytest.mark.parametrize(
    ("source", "text", "fault"),
    [
        ("extension/low/a.h", '#include "extension/high/b.h"', "in a higher layer"),
        ("extension/low/a.h", " # include <extension/high/b.h>", "in a higher layer"),
        ("extension/high/b.h", '#include "extension/module.h"', "in a higher layer"),
        ("extension/low/a.h", '#include "../high/b.h"', "named from the root"),
        ("extension/low/a.h", '#include "extension/low/../high/b.h"', "named from the root"),
        ("extension/low/a.h", '#include "tests/c.h"', "must be one of engine, extension"),
        ("engine/any/c.h", '#include "extension/low/a.h"', "engine/ may not include extension/"),
        ("engine/any/c.h", "#include <postgres.h>", "engine/ may not include PostgreSQL"),
    ],
)
def test_what_is_refused(lint, source, text, fault):
    (found,) = lint(source, text)
    assert found.startswith(f"{source}:2: ")
    assert fault in found


def test_the_map_must_match_the_tree(lint):
    assert lint("extension/new/c.h", "") == [
        f"extension/new/c.h: extension/new/ needs a row among the layers of {MAP}"
    ]
    assert lint("extension/low/a.h", "", PAGE + "| `extension/gone/` | Nothing |\n") == [
        f"{MAP}: extension/gone/ does not exist"
    ]
    assert (
        lint("extension/low/a.h", "", PAGE.replace("| `extension/` |", "| extension |"))
        == [f"{MAP}: no row says what extension/ may include"] * 2
    )
    assert lint("extension/low/a.h", "", "No tables.") == [
        f"{MAP}: the tables of folders and layers are missing"
    ]


def test_our_own_map_is_read_as_it_is_meant():
    rules = Rules.parse((ROOT / MAP).read_text())
    assert rules.may_include == {
        "engine": set(),
        "ipc": set(),
        "extension": {"engine", "ipc", "PostgreSQL"},
        "workers": {"engine", "ipc", "extension", "PostgreSQL"},
    }
    assert rules.objection("engine/rows/a.h", "engine/hnsw/graph.h", True)
    assert rules.objection("extension/index/a.h", "extension/access/handler.h", True)


def test_our_own_tree_keeps_its_layers():
    sources = [
        str(path.relative_to(ROOT))
        for top in ("engine", "ipc", "extension", "workers")
        for path in (ROOT / top).rglob("*")
        if path.suffix in (".cpp", ".h")
    ]
    done = subprocess.run(
        [ROOT / "scripts/python", "-m", "scripts.layers", *sources],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert len(sources) > 100
    assert (done.returncode, done.stdout) == (0, "")
