"""A set of PostgreSQL programs: someone else's as it stands, or a private copy with our build."""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from scripts.sandbox import account

SUPERUSER = "postgres"


def cache_folder() -> Path:
    """Where downloads, data sets and other things that can be made again are kept."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ruvector"


def _output(*command: str | Path, env: Mapping[str, str] | None = None, cwd: str = ".") -> str:
    done = subprocess.run(command, env=env, cwd=cwd, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout.strip()


def _cmake_variables(build: Path) -> dict[str, str]:
    return dict(re.findall(r"^(\w+):\w+=(.*)$", (build / "CMakeCache.txt").read_text(), re.M))


def _sanitizer_environment(build: Mapping[str, str], folder: Path) -> dict[str, str]:
    """AddressSanitizer must be loaded before a server that was built without it starts."""
    if "address" not in build["RUVECTOR_SANITIZE"]:
        return {}
    compiler = build["CMAKE_CXX_COMPILER"]
    # It looks up __cxa_throw when it starts, so the C++ library must be there by then.
    libraries = [_output(compiler, f"-print-file-name={n}") for n in ("libasan.so", "libstdc++.so")]
    # An empty library starts it before any other. Left to start at the first malloc, which
    # libgpg-error makes while it holds gettext's lock, it deadlocks.
    libraries.append(str(folder / "start_sanitizer.so"))
    flags = ["-shared", "-fPIC", "-fsanitize=address", "-Wl,-z,initfirst"]
    _output(compiler, *flags, "-xc++", os.devnull, "-o", libraries[-1])
    return {
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": "detect_leaks=0:abort_on_error=1",  # PostgreSQL frees nothing at exit
        "UBSAN_OPTIONS": "print_stacktrace=1:abort_on_error=1",
    }


@contextmanager
def _private_copy(pg_config: Path) -> Iterator[tuple[Path, Path, dict[str, str]]]:
    """Yields the copy's root, its bin folder, and what its servers need in their environment.

    PostgreSQL finds its folders relative to its programs, so the copy keeps their layout.
    """
    folders = _output(pg_config, "--bindir", "--libdir", "--pkglibdir", "--sharedir")
    bindir, libdir, pkglibdir, sharedir = map(Path, folders.splitlines())
    wanted = {bindir, pkglibdir, sharedir}
    if libdir.parent == bindir.parent:  # its own libpq, and not the system's libraries
        wanted.add(libdir)
    # One from a Python package has its libpq in <package>.libs.
    wanted.update(filter(Path.is_dir, (Path(f"{above}.libs") for above in bindir.parents)))
    root = account.temporary_folder()
    try:
        for folder in wanted:
            if wanted.isdisjoint(folder.parents):
                shutil.copytree(
                    folder,
                    root / folder.relative_to("/"),
                    ignore=shutil.ignore_patterns("bitcode", "man", "*.a"),
                )
        account.hand_over(root)
        environment = {}
        if libdir in wanted:  # modules such as postgres_fdw may not look for it there
            environment["LD_LIBRARY_PATH"] = str(root / libdir.relative_to("/"))
        yield root, root / bindir.relative_to("/"), environment
    finally:
        shutil.rmtree(root)


class Installation:
    """`Installation(bindir)` uses those programs where they are, and writes nothing there."""

    def __init__(self, bindir: Path, server_environment: Mapping[str, str] | None = None) -> None:
        self.bindir = bindir.absolute()
        # The caller's PGHOST, PGOPTIONS and the like are meant for other servers.
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("PG")}
        self.server_environment = {**self.environment, **(server_environment or {})}

    @classmethod
    @contextmanager
    def copy_of(cls, pg_config: Path) -> Iterator["Installation"]:
        """A temporary copy of a PostgreSQL, where the servers' account can read it."""
        with _private_copy(pg_config) as (_, bindir, environment):
            yield cls(bindir, environment)

    @classmethod
    @contextmanager
    def of_build(cls, build: Path) -> Iterator["Installation"]:
        """A temporary copy of the PostgreSQL that the build is for, with the build installed."""
        variables = _cmake_variables(build)
        with _private_copy(Path(variables["PG_CONFIG"])) as (root, bindir, environment):
            destination = {**os.environ, "DESTDIR": str(root)}
            for component in ("ruvector", "vector"):
                _output("cmake", "--install", build, "--component", component, env=destination)
            environment |= _sanitizer_environment(variables, root)
            account.hand_over(root)
            yield cls(bindir, environment)

    @cached_property
    def version(self) -> str:
        return self.run("postgres", "--version")

    @property
    def major(self) -> int:
        return int(re.findall(r"\d+", self.version)[0])

    def run(self, program: str, *arguments: str | Path) -> str:
        """Runs one of the programs as the servers' account, and returns what it printed."""
        command = [*account.launcher(), self.bindir / program, *arguments]
        return _output(*command, env=self.environment, cwd="/")

    def initdb(self, data: Path, checksums: bool) -> None:
        """Makes a data folder. Copying an earlier one is several times as fast as initdb."""
        options = ["--no-sync", "--auth=trust", "--encoding=UTF8", "--locale=C", "-U", SUPERUSER]
        if checksums:
            options.append("--data-checksums")
        elif self.major >= 18:
            options.append("--no-data-checksums")
        key = repr((self.version, (self.bindir / "postgres").stat().st_size, options))
        template = cache_folder() / "initdb" / hashlib.sha256(key.encode()).hexdigest()[:16]
        if template.exists():
            shutil.copytree(template, data)
            account.hand_over(data)
            return
        self.run("initdb", *options, data)
        template.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=template.parent) as staging:
            copy = shutil.copytree(data, Path(staging) / "data")
            try:
                copy.rename(template)
            except OSError:
                if not template.exists():  # else another process was first
                    raise
