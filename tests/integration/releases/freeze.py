"""Has a real build of 0.1.0 make the data in the folder 0.1.0.

scripts/python -m tests.integration.releases.freeze BUILD_DIR
"""

import json
import re
import sys
import zipfile
from pathlib import Path

from scripts.sandbox import Cluster, Installation
from tests.integration.releases import contents, frozen
from tests.integration.releases.first_build import build_first_release
from tests.integration.releases.interface import interface


def write_json(name: str, value: object) -> None:
    (frozen.FOLDER / name).write_text(json.dumps(value, indent=1) + "\n")


def freeze(cluster: Cluster) -> None:
    db = cluster.connect()
    db.execute("CREATE EXTENSION ruvector")
    contents.fill_indexes(db)
    db.execute("CHECKPOINT")
    with zipfile.ZipFile(frozen.FOLDER / "indexes.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in contents.INDEXES:
            archive.write(cluster.data / db.value("SELECT pg_relation_filepath(%s)", [name]), name)
    db.execute("DROP TABLE indexed")

    contents.fill_collections(db, contents.write_key(cluster))
    dump = cluster.run("pg_dump", "--no-owner", "--no-comments")
    # Not every psql knows \restrict.
    (frozen.FOLDER / "dump.sql").write_text(re.sub(r"^\\(un)?restrict .*", "", dump, flags=re.M))
    write_json("scores.json", contents.scores(db))
    write_json("interface.json", interface(db))


if __name__ == "__main__":
    with (
        Installation.of_build(build_first_release(Path(sys.argv[1]))) as first,
        Cluster.create(first, frozen.QUIET_WORKERS) as server,
    ):
        freeze(server.start())
