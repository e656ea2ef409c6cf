"""Runs the openCypher TCK on a throw-away server, and prints the passes of each folder.

A scenario passes if its rows, its side effects and the class of its error are as the TCK says.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

from scripts.sandbox import Cluster, Installation
from tests.tck.runner import GRAPH, is_in_scope, run_scenario
from tests.tck.scenarios import read_scenarios


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/python -m tests.tck", description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder `tck` of openCypher")
    parser.add_argument("--build", type=Path, default=Path("build"), help="the CMake build to test")
    parser.add_argument("--only", default="", help="run the scenarios whose names hold this")
    options = parser.parse_args()

    scenarios = [
        scenario
        for scenario in read_scenarios(options.folder / "features")
        if is_in_scope(scenario) and options.only in scenario.name
    ]
    if not scenarios:
        parser.error("found no scenarios")
    passed: Counter[str] = Counter()
    with (
        Installation.of_build(options.build) as installation,
        Cluster.create(installation, {"fsync": "off", "statement_timeout": "60s"}) as cluster,
        cluster.start().connect() as db,
    ):
        db.execute("CREATE EXTENSION ruvector")
        db.execute("SELECT ruvector_graph_create(%s)", [GRAPH])
        for scenario in scenarios:
            passes, difference = run_scenario(db, scenario, options.folder / "graphs")
            passed[scenario.folder] += passes
            if difference:
                print(
                    "NOTE" if passes else "FAIL", f"{scenario.name}: {difference:.400}", flush=True
                )

    print("\n| Folder | Passed | Of |\n|---|---|---|")
    for folder, count in Counter(scenario.folder for scenario in scenarios).items():
        print(f"| `{folder}` | {passed[folder]} | {count} |")
    print(f"| All | {passed.total()} | {len(scenarios)} |")
    return 0 if passed.total() == len(scenarios) else 1


if __name__ == "__main__":
    sys.exit(main())
