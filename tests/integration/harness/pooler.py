"""PgBouncer in transaction mode, on a Unix socket of its own."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from scripts.sandbox import Cluster, account, wait_until
from scripts.sandbox.cluster import PORT


@contextmanager
def pooler(server: Cluster, dbname: str, user: str) -> Iterator[str]:
    """Yields its connection string."""
    folder = server.make_folder(f"pgbouncer-{dbname}")
    (folder / "pgbouncer.ini").write_text(
        f"[databases]\n{dbname} = host={server.folder} port={PORT} user={user}\n"
        f"[pgbouncer]\nunix_socket_dir = {folder}\nlisten_port = 6432\nauth_type = any\n"
        "pool_mode = transaction\nserver_round_robin = 1\n"
    )
    account.hand_over(folder)
    program = shutil.which("pgbouncer") or "/usr/sbin/pgbouncer"
    with subprocess.Popen([*account.launcher(), program, folder / "pgbouncer.ini"]) as process:
        try:
            wait_until((folder / ".s.PGSQL.6432").exists, "PgBouncer to listen")
            yield f"host={folder} port=6432 dbname={dbname} user={user}"
        finally:
            process.terminate()
