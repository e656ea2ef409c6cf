"""The ways in, and the ways on to a new release of RuVector or PostgreSQL."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from scripts.sandbox import Cluster, Installation, account
from tests.integration.harness import check_search, create_items, insert_items, random_vectors
from tests.integration.harness.manual import ROOT, sql_examples


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def folder_of(installation, option):
    return Path(run(installation.bindir / "pg_config", option))


@pytest.fixture
def private(build):
    """A copy of PostgreSQL with RuVector, which the test may change."""
    with Installation.of_build(build) as installation:
        yield installation


@pytest.fixture
def bare(private):
    """The same without RuVector."""
    for file in [
        *folder_of(private, "--pkglibdir").glob("*vector.so"),
        *folder_of(private, "--sharedir").glob("extension/*vector[.-]*"),
    ]:
        file.unlink()
    return private


def run_first_example(installation, extension="ruvector"):
    example = sql_examples("README.md")[0].replace("ruvector", extension)
    with Cluster.create(installation, {"fsync": "off"}) as cluster:
        db = cluster.start().connect()
        db.execute(example)
        assert len(check_search(db, "[0.1,0.2,0.3]", where="tenant = 7")) == 10


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs Debian's packaging tools")
def test_the_packages(bare, build, tmp_path):
    run(ROOT / "scripts/package", build, tmp_path)
    name = f"postgresql-{bare.major}"
    (main,) = tmp_path.glob(f"{name}-ruvector_*.deb")
    (alias,) = tmp_path.glob(f"{name}-ruvector-vector_*.deb")
    depends = [item.split()[0] for item in run("dpkg-deb", "-f", main, "Depends").split(",")]
    assert {name, "libc6", "libhwy1"} <= set(depends)
    assert run("dpkg-deb", "-f", main, "Conflicts") == ""
    assert run("dpkg-deb", "-f", alias, "Conflicts") == f"{name}-pgvector"
    assert "/vector" not in run("dpkg-deb", "--contents", main)

    root = next(folder for folder in bare.bindir.parents if folder.name.startswith("ruvector-"))
    for package, extension in [(main, "ruvector"), (alias, "vector")]:
        run("dpkg-deb", "--extract", package, root)
        run_first_example(bare, extension)


@pytest.mark.skipif("RUVECTOR_TEST_CLONE" not in os.environ, reason="builds everything again")
@pytest.mark.timeout(1800)
def test_make_install_from_a_clone(bare, tmp_path):
    clone = tmp_path / "clone"
    run("git", "clone", ROOT.as_uri(), clone)
    pg_config = f"PG_CONFIG={bare.bindir}/pg_config"
    # A relocated pg_config looks for the headers beside it.
    headers = folder_of(bare, "--includedir-server")
    root = next(folder for folder in bare.bindir.parents if folder.name.startswith("ruvector-"))
    if not headers.exists():
        headers.parent.mkdir(parents=True, exist_ok=True)
        headers.symlink_to("/" / headers.relative_to(root))
    run("make", f"-j{os.cpu_count()}", pg_config, cwd=clone)
    run("make", "install", pg_config, cwd=clone)
    shutil.rmtree(clone)
    run_first_example(bare)


def test_pgxn_metadata_has_the_version(db):
    meta = json.loads((ROOT / "META.json").read_text())
    version = db.value("SELECT extversion FROM pg_extension WHERE extname = 'ruvector'")
    provided = meta["provides"]["ruvector"]
    assert meta["version"] == provided["version"] == version
    assert (ROOT / provided["file"]).exists()
    assert (ROOT / provided["docfile"]).exists()


def test_a_later_release_is_an_update(private, tmp_path):
    """Installs the SQL of a made-up release over this one."""
    with Cluster.create(private, {"fsync": "off"}) as cluster:
        admin = cluster.start().connect()
        sessions = {}
        for name in ("ruvector", "vector"):
            admin.execute(f"CREATE DATABASE {name}")
            sessions[name] = cluster.connect(name)
            sessions[name].execute(f"CREATE EXTENSION {name}")
            create_items(sessions[name], random_vectors(100, 8))
        admin.execute("CREATE EXTENSION vector VERSION '0.8.6'")

        sql = shutil.copytree(ROOT / "sql", tmp_path / "sql")
        (tmp_path / "CMakeLists.txt").write_text(
            "cmake_minimum_required(VERSION 3.22)\n"
            "project(ruvector VERSION 99.0.0 LANGUAGES NONE)\n"
            f"set(PG_SHAREDIR {folder_of(private, '--sharedir')})\n"
            f"set(PG_PKGLIBDIR {folder_of(private, '--pkglibdir')})\n"
            "add_subdirectory(sql)\n"
        )
        configure = ["cmake", "-S", tmp_path, "-B", tmp_path / "build"]
        with pytest.raises(AssertionError, match=r"99\.0\.0 is missing"):
            run(*configure)
        now = json.loads((ROOT / "META.json").read_text())["version"]
        update = sql / f"updates/{now}--99.0.0"
        update.mkdir()
        (update / "10_view.sql").write_text("CREATE VIEW ruvector.novelty AS SELECT 1;\n")
        (update / "20_function.sql").write_text(
            "CREATE FUNCTION novel_dims(halfvec) RETURNS integer\n"
            "  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'ruvector_halfvec_dims';\n"
            "CREATE FUNCTION ruvector.novel() RETURNS integer RETURN 1;\n"
            "CALL ruvector.make_private('novel', 'an update can call the helpers');\n"
        )
        run(*configure)
        run("cmake", "--build", tmp_path / "build")

        updates = len(list(sql.glob("updates/*--*")))
        for name, version in [("ruvector", "99.0.0"), ("vector", f"0.8.{600 + updates}")]:
            run("cmake", "--install", tmp_path / "build", "--component", name)
            db = sessions[name]
            db.execute(f"ALTER EXTENSION {name} UPDATE")
            assert (
                db.value("SELECT extversion FROM pg_extension WHERE extname = %s", [name])
                == version
            )
            assert db.value("TABLE ruvector.novelty") == 1
            assert db.value("SELECT novel_dims('[1,2]')") == 2
            check_search(db, random_vectors(1, 8)[0])
        # A pinned database skips the updates that it was made with, and no others.
        admin.execute("ALTER EXTENSION vector UPDATE")
        assert admin.value("TABLE ruvector.novelty") == 1


@pytest.mark.parametrize("preload", [False, True])
def test_pg_upgrade_keeps_indexes_and_collections(new_cluster, adopt, installation, preload):
    old = new_cluster(preload=preload)
    db = old.connect()
    vectors = random_vectors(500, 8)
    for table, method, kind in [("items", "hnsw", "vector"), ("others", "ivfflat", "ruvector")]:
        create_items(db, vectors, f"{method} (embedding vector_l2_ops)", table, kind)
        db.execute(
            "SELECT ruvector_register_collection(%s, 'public', %s, 'embedding')", [table] * 2
        )
    db.execute("ALTER TABLE others RENAME TO renamed")
    db.execute("SELECT ruvector_set_tiers('items', '1 hour', '2 hours', '3 hours')")
    kept = ["TABLE ruvector.collections ORDER BY id", "TABLE ruvector.tier_policies"]
    before = [db.rows(query) for query in kept]
    old.stop()

    new = adopt(Cluster.create(installation, {"fsync": "off"}, preload=preload))
    run(
        *account.launcher(),
        installation.bindir / "pg_upgrade",
        *("--no-sync", "--username=postgres", f"--old-bindir={installation.bindir}"),
        *(f"--old-datadir={old.data}", f"--new-datadir={new.data}"),
        cwd=new.folder,
        env=installation.server_environment,
    )

    db = new.start().connect()
    assert [db.rows(query) for query in kept] == before
    db.execute("SET ivfflat.probes = 100")
    added = random_vectors(10, 8, seed=1)
    for table in ("items", "renamed"):
        insert_items(db, added, first_id=500, table=table)
        assert check_search(db, added[0], table=table)[0] == 500
        assert db.value(f"SELECT count(*) FROM {table}") == 510
    db.execute(
        "SELECT ruvector_check_index(i, true) "
        "FROM unnest('{items_index,others_index}'::regclass[]) i"
    )
    assert db.value("SELECT count(*) FROM ruvector_search('others', %s, 5)", [added[0]]) == 5
    db.execute("SELECT ruvector_register_collection('again', 'public', 'items', 'embedding')")
