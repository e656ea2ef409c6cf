"""Drives the program of client.cpp, which makes every timed call of a statement."""

import json
import struct
import subprocess
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from scripts.sandbox import Cluster

_A_DAY = 86_400.0


@dataclass(frozen=True)
class Statement:
    """$1 is binary if the statement is prepared. Every other parameter is text."""

    sql: str
    parameters: Path
    settings: Mapping[str, object] = field(default_factory=dict)
    prepared: bool = True

    @property
    def setup(self) -> str:
        return "RESET ALL;" + "".join(f"SET {k} = '{v}';" for k, v in self.settings.items())


@dataclass(frozen=True)
class Window:
    """A run of calls: for each its parameter's number, its seconds and the ids it returned."""

    seconds: float
    parameters: list[int]
    latencies: list[float]
    answers: list[list[int]]

    @property
    def rate(self) -> float:
        return len(self.latencies) / self.seconds


def write_parameters(path: Path, *columns: Iterable[bytes]) -> None:
    """A column holds the values of one placeholder, for each call in turn."""
    values = (value for call in zip(*columns, strict=True) for value in call)
    body = b"".join(struct.pack("=I", len(value)) + value for value in values)
    path.write_bytes(struct.pack("=I", len(columns)) + body)


class Client:
    """Connects when it is first used, and again after `close` or a failure."""

    def __init__(self, program: Path, cluster: Cluster) -> None:
        self._program = program
        self._cluster = cluster
        self._process: subprocess.Popen[str] | None = None

    def run(
        self,
        statement: Statement,
        *,
        calls: int = 2**62,
        seconds: float = _A_DAY,
        clients: int = 1,
        first: int = 0,
        interval: float = 0,
    ) -> Window:
        """Ends at `calls` or at `seconds`. client.cpp explains the arguments."""
        self._process = self._process or subprocess.Popen(
            [self._program, self._cluster.conninfo()],
            env=self._cluster.installation.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        request = {
            "setup": statement.setup,
            "sql": statement.sql,
            "parameters": str(statement.parameters),
            "prepared": statement.prepared,
            "clients": clients,
            "first": first,
            "calls": calls,
            "seconds": seconds,
            "interval": interval,
        }
        assert self._process.stdout is not None
        print(json.dumps(request), file=self._process.stdin, flush=True)
        reply = self._process.stdout.readline()
        if not reply.startswith("{"):  # an error, or a warning from the server
            self.close()
            raise RuntimeError(f"{statement.sql}: {reply.strip() or 'the client has ended'}")
        return Window(**json.loads(reply))

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.communicate()
            self._process = None
