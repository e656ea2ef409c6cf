"""Collections, and changing a running server's settings."""

from scripts.sandbox import Cluster, Session, Settings


def register(db: Session, table: str = "items", metric: str = "l2") -> int:
    """Under the table's name."""
    call = "SELECT ruvector_register_collection(%s, 'public', %s, 'embedding', metric => %s)"
    return int(db.value(call, [table, table, metric]))


def reconfigure(cluster: Cluster, settings: Settings) -> None:
    """The settings are named as after "ruvector."."""
    cluster.configure({f"ruvector.{name}": value for name, value in settings.items()})
    cluster.reload()
