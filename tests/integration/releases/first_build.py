"""A real build of release 0.1.0, from this repository's history."""

import os
import re
import subprocess
from pathlib import Path

from scripts.sandbox import cache_folder
from tests.integration.harness.manual import ROOT

COMMIT = "e74b43d3e9fc73f396d9036ddfb26855e622af3f"


def build_first_release(like: Path) -> Path:
    """Returns its build folder, for the same PostgreSQL as the build `like`."""
    source = cache_folder() / f"source-{COMMIT}"
    if not (source / "scripts/build").exists():
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
    (pg_config,) = re.findall(r"^PG_CONFIG:\w+=(.*)", (like / "CMakeCache.txt").read_text(), re.M)
    environment = {**os.environ, "PG_CONFIG": pg_config}
    folder = subprocess.check_output([source / "scripts/build"], env=environment, text=True)
    return source / folder.strip()
