"""Finds and overwrites an index's pages on disk, by docs/page-format.md."""

import enum
import struct

from scripts.sandbox import Cluster, Session

PAGE_SIZE = 8192
CONTENTS = 24  # where a page's contents start
NEXT = 8176  # where it names the next of its kind
_KIND = struct.Struct("=8188xHH")
_PAGE_ID = 0xFF6B


class Kind(enum.IntEnum):
    META = 1
    SLOTS = 2
    BODY = 3
    LINKS = 4
    DIRECTORY = 5


class IndexFile:
    def __init__(self, cluster: Cluster, db: Session, index: str = "items_index") -> None:
        self.cluster = cluster
        self.path = cluster.data / db.value("SELECT pg_relation_filepath(%s)", [index])

    def read(self) -> bytes:
        if self.cluster.running:
            with self.cluster.connect() as db:
                db.execute("CHECKPOINT")
        return bytes(self.path.read_bytes())

    def blocks(self, kind: Kind) -> list[int]:
        pages = enumerate(_KIND.iter_unpack(self.read()))
        return [block for block, trailer in pages if trailer == (kind, _PAGE_ID)]

    def overwrite(self, block: int, offset: int, data: bytes) -> None:
        assert not self.cluster.running
        with self.path.open("r+b") as file:
            file.seek(block * PAGE_SIZE + offset)
            file.write(data)
