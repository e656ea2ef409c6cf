"""Runs clang-tidy on every core, and skips a file that has passed before exactly as it is now.

Usage: python -m scripts.clang_tidy BUILD FILE...
"""

import hashlib
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from scripts.sandbox import cache_folder

ROOT = Path(__file__).resolve().parent.parent


class Tidy:
    def __init__(self, build: Path) -> None:
        self.build = build
        entries = json.loads((build / "compile_commands.json").read_text())
        self.commands: dict[Path, str] = {Path(e["file"]).resolve(): e["command"] for e in entries}
        self.passed = cache_folder() / "clang-tidy"
        self.passed.mkdir(parents=True, exist_ok=True)
        self.tool = subprocess.check_output(["clang-tidy", "--version"])

    def fingerprint(self, source: Path) -> str | None:
        """Covers the tool, its settings, the flags and every file included, wherever the clone is.

        None for a file that the build does not compile, whose flags clang-tidy infers.
        """
        if source not in self.commands:
            return None
        words = shlex.split(self.commands[source])
        flags = words[: words.index("-o")]
        listing = subprocess.run([*flags, "-M", source], capture_output=True, text=True)
        if listing.returncode != 0:
            return None
        included = shlex.split(listing.stdout.replace("\\\n", " "))[1:]
        settings = [p / ".clang-tidy" for p in source.parents if (p / ".clang-tidy").exists()]
        digest = hashlib.sha256(self.tool)
        digest.update(repr([*flags, str(source)]).replace(str(ROOT), "").encode())
        for file in [*settings, *map(Path, included)]:
            digest.update(file.read_bytes())
        return digest.hexdigest()

    def check(self, source: Path) -> bool:
        fingerprint = self.fingerprint(source)
        if fingerprint and (self.passed / fingerprint).exists():
            return True
        command = ["clang-tidy", "--quiet", "-p", str(self.build), str(source)]
        # The flags, and the attributes in pg_config.h, are those of GCC.
        command += [
            f"--extra-arg=-Wno-{w}" for w in ("unknown-warning-option", "ignored-attributes")
        ]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode != 0:
            print(done.stdout or done.stderr, flush=True)
        elif fingerprint:
            (self.passed / fingerprint).touch()
        return done.returncode == 0


def main(build: Path, sources: list[Path]) -> int:
    if not (build / "compile_commands.json").exists():
        print(f"clang-tidy needs a build: cmake -B {build} -DRUVECTOR_TESTS=ON", file=sys.stderr)
        return 1
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(Tidy(build).check, sources))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), [Path(name).resolve() for name in sys.argv[2:]]))
