"""The engine answers a request with an error."""

import struct

from tests.integration.harness import (
    check_search,
    create_items,
    insert_items,
    raises,
    random_vectors,
)
from tests.integration.safety.index_file import CONTENTS, IndexFile

# Offsets in the metapage's contents.
EF_CONSTRUCTION = 26
CHECKSUM = 1516


def crc32c(data):
    crc = 0xFFFFFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x82F63B78 * (crc & 1)
    return crc ^ 0xFFFFFFFF


def test_an_index_that_the_engine_refuses_is_written_and_searched(cluster):
    db = cluster.connect()
    vectors = random_vectors(700, 4)
    create_items(db, vectors[:100])
    file = IndexFile(cluster, db)
    cluster.stop()
    # Only the engine looks at this option, and it takes none below 4.
    file.overwrite(0, CONTENTS + EF_CONSTRUCTION, struct.pack("=H", 1))
    checksum = crc32c(file.read()[CONTENTS:][:CHECKSUM])
    file.overwrite(0, CONTENTS + CHECKSUM, struct.pack("=I", checksum))
    cluster.start()

    for number, mode in enumerate(("sync", "hybrid")):
        db = cluster.connect()
        db.execute(f"SET ruvector.consistency_mode = {mode}")
        first = 100 + 300 * number
        insert_items(db, vectors[first:][:300], first)
    assert check_search(db, vectors[699], engine=False)[0] == 699
    cluster.wait_for_log("searched from its pages: the RuVector engine failed a request")
    with raises("22023", "description is malformed"):
        db.execute("SELECT ruvector_prewarm('items_index')")
    db.execute("REINDEX INDEX items_index")
    check_search(db, vectors[0])
