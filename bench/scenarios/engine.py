"""The engine with no server around it, against hnswlib. bench/engine has the program."""

import json
import subprocess
from collections.abc import Iterator

from bench.comparison import TARGETS
from bench.context import Context
from bench.datasets.dataset import write_fvecs
from bench.recall import rate_at
from bench.results import Figure

_EFFORTS = (10, 16, 25, 40, 64, 100, 160, 250)
_PEER = "hnswlib"


def run(bench: Context) -> Iterator[Figure]:
    data = bench.workload.data
    if data.metric == "ip":
        return
    files = bench.scratch / "base.fvecs", bench.scratch / "query.fvecs"
    write_fvecs(files[0], data.rows[: bench.workload.loaded])
    write_fvecs(files[1], data.queries)
    command = [bench.programs / "engine_bench", *files, data.metric, *map(str, _EFFORTS)]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"engine_bench failed: {done.stderr}")
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    sides = [[line for line in lines if line["side"] == side] for side in ("ruvector", _PEER)]

    ours, peer = (next(x["build_seconds"] for x in side if "build_seconds" in x) for side in sides)
    yield Figure("build", "s", ours, peer, against=_PEER)
    curves = [[(x["recall"], x["qps"]) for x in side if "qps" in x] for side in sides]
    for target in TARGETS:
        ours, peer = (rate_at(curve, target) for curve in curves)
        missed = f"NOT REACHED by an effort of {_EFFORTS[-1]}"
        note = "interpolated between two efforts" if ours and peer else missed
        yield Figure(f"recall {target}", "queries/s", ours or 0, peer, note, True, _PEER)
