"""A server in a temporary folder. It listens only on a Unix socket there."""

import shutil
import signal
import subprocess
import weakref
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import psutil
import psycopg
from psycopg.conninfo import make_conninfo

from scripts.sandbox import account
from scripts.sandbox.installation import SUPERUSER, Installation
from scripts.sandbox.session import BinaryVectorDumper, Session, VectorDumper
from scripts.sandbox.waiting import wait_until

Settings = Mapping[str, object]

PORT = 5432  # only a part of the socket's name
_SHUTDOWN_SIGNALS = {"smart": signal.SIGTERM, "fast": signal.SIGINT, "immediate": signal.SIGQUIT}

# A server ends with the thread that started it, so this one, which lasts, starts them all.
_parent_thread = ThreadPoolExecutor(max_workers=1)


def _has_ended(process: psutil.Process) -> bool:
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Cluster:
    """Made by `create` or `backup`, not yet started. Leaving its `with` block removes it."""

    def __init__(self, installation: Installation) -> None:
        self.installation = installation
        self.folder = account.temporary_folder()
        self.data = self.folder / "data"
        self.log_file = self.folder / "server.log"
        self.log_file.touch()
        self._postmaster: subprocess.Popen[bytes] | None = None
        self._sessions: weakref.WeakSet[Session] = weakref.WeakSet()

    @classmethod
    def create(
        cls,
        installation: Installation,
        settings: Settings | None = None,
        *,
        preload: bool = False,
        checksums: bool = False,
    ) -> Self:
        cluster = cls(installation)
        installation.initdb(cluster.data, checksums)
        if preload:
            cluster.configure({"shared_preload_libraries": "ruvector"})
        cluster.configure(settings or {})
        return cluster

    def backup(self, *, standby: bool = False) -> Self:
        """A copy by pg_basebackup, with the same settings. A standby streams from this server."""
        copy = type(self)(self.installation)
        options = ["--no-sync", "--no-manifest", "--checkpoint=fast", "--pgdata", str(copy.data)]
        self.run("pg_basebackup", *options)
        if standby:
            copy.signal_recovery("standby")
            copy.configure({"primary_conninfo": self.conninfo()})
        return copy

    def signal_recovery(self, kind: Literal["standby", "recovery"]) -> None:
        """Makes the next start that of a standby, or a recovery from the archive."""
        file = self.data / f"{kind}.signal"
        file.touch()
        account.hand_over(file)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for session in list(self._sessions):
            session.close()
        try:
            self.stop("immediate", timeout=15)
        except subprocess.TimeoutExpired:
            self.kill(children=True)
            raise
        finally:
            shutil.rmtree(self.folder)

    def configure(self, settings: Settings) -> None:
        """Adds to postgresql.conf. It takes effect at the next start or `reload`."""
        with (self.data / "postgresql.conf").open("a") as file:
            for name, value in settings.items():
                text = str(value).replace("\\", "\\\\").replace("'", "''")
                file.write(f"{name} = '{text}'\n")

    def make_folder(self, name: str) -> Path:
        """A folder that the server can write, for a tablespace, an archive or a dump."""
        folder = self.folder / name
        folder.mkdir(mode=0o700)
        account.hand_over(folder)
        return folder

    @property
    def running(self) -> bool:
        return self._postmaster is not None and self._postmaster.poll() is None

    @property
    def pid(self) -> int:
        assert self._postmaster is not None
        return self._postmaster.pid

    def start(self) -> Self:
        """Returns once the server takes connections."""
        command = [*account.launcher(), str(self.installation.bindir / "postgres")]
        command += ["-D", str(self.data), "-k", str(self.folder), "-h", "", "-p", str(PORT)]
        with self.log_file.open("ab") as log:
            self._postmaster = _parent_thread.submit(
                lambda: subprocess.Popen(
                    command,
                    env=self.installation.server_environment,
                    cwd="/",
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,  # Ctrl-C in psql is not for the server
                )
            ).result()
        self.wait_until_ready()
        return self

    def wait_until_ready(self) -> None:
        def ready() -> bool:
            if not self.running:
                raise RuntimeError(f"the server has exited:\n{self.log()[-4000:]}")
            return psycopg.pq.PGconn.ping(self.conninfo().encode()) == psycopg.pq.Ping.OK

        wait_until(ready, "the server to take connections", timeout=120)

    def stop(
        self, mode: Literal["smart", "fast", "immediate"] = "fast", timeout: float = 120
    ) -> None:
        if self._postmaster is not None:
            self._postmaster.send_signal(_SHUTDOWN_SIGNALS[mode])
            self._postmaster.wait(timeout)

    def restart(self) -> None:
        self.stop()
        self.start()

    def reload(self) -> None:
        """Has the server read its settings again. Running sessions follow a moment later."""

        def loaded_at() -> object:
            with self.connect() as session:
                return session.value("SELECT pg_conf_load_time()")

        before = loaded_at()
        psutil.Process(self.pid).send_signal(signal.SIGHUP)
        wait_until(lambda: loaded_at() != before, "the settings to be read")

    def kill(self, *, children: bool = False) -> None:
        """kill -9 of the postmaster. Waits for its children, which it may also kill, to end."""
        assert self._postmaster is not None
        postmaster = psutil.Process(self.pid)
        postmaster.suspend()  # so that it forks no child that we miss
        wait_until(lambda: postmaster.status() == psutil.STATUS_STOPPED, "the postmaster to halt")
        orphans = postmaster.children()
        self._postmaster.kill()
        for orphan in orphans if children else []:
            with suppress(psutil.NoSuchProcess):
                orphan.kill()
        self._postmaster.wait()
        wait_until(lambda: all(map(_has_ended, orphans)), "the postmaster's children to exit")

    def signal_child(self, pid: int, number: signal.Signals) -> None:
        """Signals a backend or worker. Raises psutil.NoSuchProcess unless it is this server's."""
        process = psutil.Process(pid)
        if process.ppid() != self.pid:
            raise psutil.NoSuchProcess(pid)
        process.send_signal(number)
        if number == signal.SIGSTOP:  # a thread goes on until it next gets its turn

            def has_stopped() -> bool:
                threads = (psutil.Process(thread.id) for thread in process.threads())
                return all(thread.status() == psutil.STATUS_STOPPED for thread in threads)

            wait_until(has_stopped, "the process to stop")

    def kill_child(self, pid: int) -> None:
        """kill -9 of a backend or worker. Waits out the crash recovery that follows."""
        start = len(self.log())
        self.signal_child(pid, signal.SIGKILL)
        self.wait_for_log("all server processes terminated; reinitializing", start)
        self.wait_until_ready()

    def promote(self) -> None:
        with self.connect() as session:
            if not session.value("SELECT pg_promote()"):
                raise TimeoutError("the standby was not promoted")

    def catch_up(self, primary: "Cluster") -> None:
        """Waits until this standby has replayed all that the primary has committed."""
        with primary.connect() as source, self.connect() as session:
            lsn = source.value("SELECT pg_current_wal_flush_lsn()")
            replayed = "SELECT pg_last_wal_replay_lsn() >= %s::pg_lsn"
            wait_until(lambda: session.value(replayed, [lsn]), f"the replay of {lsn}")

    def conninfo(self, dbname: str = "postgres", user: str = SUPERUSER) -> str:
        return make_conninfo(host=str(self.folder), port=PORT, user=user, dbname=dbname)

    def connect(self, dbname: str = "postgres", user: str = SUPERUSER, **options: Any) -> Session:
        """A session in autocommit mode that prepares nothing unasked."""
        options = {"autocommit": True, "prepare_threshold": None, **options}
        session = Session.connect(self.conninfo(dbname, user), **options)
        for dumper in (BinaryVectorDumper, VectorDumper):  # the last is the one for %s
            session.adapters.register_dumper(np.ndarray, dumper)
        self._sessions.add(session)
        return session

    def run(self, program: str, *arguments: str | Path, dbname: str = "postgres") -> str:
        """Runs a client program such as psql or pg_dump against this server."""
        return self.installation.run(program, "--dbname", self.conninfo(dbname), *arguments)

    def log(self) -> str:
        return self.log_file.read_text(errors="replace")

    def wait_for_log(self, text: str, start: int = 0) -> None:
        """`start` is an earlier `len(cluster.log())`."""
        wait_until(lambda: text in self.log()[start:], f"{text!r} in the server's log")
