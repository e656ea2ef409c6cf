"""What 0.1.0 stored, from the folder 0.1.0 into a server of today's."""

import json
import re
import zipfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from scripts.sandbox import Cluster, Session, Settings, account
from tests.integration.releases.contents import INDEXES, fill_indexes
from tests.integration.safety.index_file import PAGE_SIZE

FOLDER = Path(__file__).with_name("0.1.0")

# So that a test's rows change only by what it does.
QUIET_WORKERS: Settings = {
    "ruvector.integrity_sample_interval_secs": 3600,
    "ruvector.train_after_interactions": 0,
}


def read_json(name: str) -> Any:
    return json.loads((FOLDER / name).read_text())


def dumped_rows() -> dict[str, list[dict[str, Any]]]:
    """By the name of their view, as stored_rows() gives them."""
    rows = defaultdict(list)
    dump = (FOLDER / "dump.sql").read_text()
    for view, text in re.findall(r"^ruvector\.stored_(\w+)\t(.*)", dump, re.M):
        row = json.loads(text.replace("\\\\", "\\"))
        row.pop("index_oid", None)
        rows[view].append(row)
    for listed in rows.values():
        listed.sort(key=lambda row: (row.get("id") or row["collection_id"], row.get("name")))
    return rows


def create_extension(db: Session, name: str, schema: str = "public") -> None:
    """As 0.1.0 did, which had one script for both names. Today's vector 0.8.6 is another."""
    db.execute(f"CREATE EXTENSION ruvector SCHEMA {schema} VERSION '0.1.0'")
    if name == "vector":
        db.execute(
            "UPDATE pg_extension SET extname = 'vector', extversion = '0.8.6'"
            " WHERE extname = 'ruvector'"
        )


def restore(cluster: Cluster, extension: str = "ruvector", role: str = "postgres") -> None:
    script = cluster.folder / "dump.sql"
    dump = (FOLDER / "dump.sql").read_text()
    script.write_text(dump.replace("IF NOT EXISTS ruvector", f"IF NOT EXISTS {extension}"))
    account.hand_over(script)
    options = ["--no-psqlrc", "--single-transaction", "--set=ON_ERROR_STOP=1"]
    cluster.run("psql", *options, f"--command=SET ROLE {role}", "--file", script)


def install_indexes(cluster: Cluster) -> None:
    """Makes the table again, with each row in the same place, and swaps in the old index files."""
    with cluster.connect() as db:
        fill_indexes(db)
        paths = {name: db.value("SELECT pg_relation_filepath(%s)", [name]) for name in INDEXES}
    cluster.stop()
    with zipfile.ZipFile(FOLDER / "indexes.zip") as archive:
        for name, path in paths.items():
            pages = bytearray(archive.read(name))
            for start in range(0, len(pages), PAGE_SIZE):
                pages[start : start + 8] = bytes(8)  # the LSN, which is of another server's WAL
            (cluster.data / path).write_bytes(pages)
    cluster.start()
