"""Times statements in turns, so that a change in the machine's speed meets them all."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bench.client import Client, Statement, Window

_WARMING_CALLS = 50  # for each client: to settle on a plan, and to map the shared buffers
_LEAD_IN = 0.1  # of a window: to take the CPU's caches back from the other side


@dataclass(frozen=True)
class Timing:
    windows: Sequence[Window]

    @property
    def rate(self) -> float:
        """Calls a second, in the median window."""
        return statistics.median(window.rate for window in self.windows)

    @property
    def spread(self) -> float:
        """From the slowest window to the fastest, as a share of `rate`."""
        rates = [window.rate for window in self.windows]
        return (max(rates) - min(rates)) / self.rate

    def microseconds(self, percentile: float) -> float:
        latencies = np.concatenate([window.latencies for window in self.windows])
        return float(np.percentile(latencies, percentile)) * 1e6

    @property
    def parameters(self) -> list[int]:
        return [number for window in self.windows for number in window.parameters]

    @property
    def answers(self) -> list[list[int]]:
        return [answer for window in self.windows for answer in window.answers]


def race(
    entries: Sequence[tuple[Client, Statement]], seconds: float, rounds: int, clients: int = 1
) -> list[Timing]:
    """Gives each entry a window of that length in each round."""
    seconds *= 1 + clients // 16  # or a client would make only a few calls
    made = [0] * len(entries)
    windows: list[list[Window]] = [[] for _ in entries]

    def run(entry: int, length: float, calls: int = 2**62) -> Window:
        """Goes on through the parameters, so that none comes again while it is still cached."""
        client, statement = entries[entry]
        window = client.run(
            statement, seconds=length, calls=calls, clients=clients, first=made[entry]
        )
        made[entry] += len(window.latencies)
        return window

    for entry in range(len(entries)):
        run(entry, seconds * clients, _WARMING_CALLS * clients)
    for _ in range(rounds):
        for entry in range(len(entries)):
            run(entry, seconds * _LEAD_IN)
            windows[entry].append(run(entry, seconds))
    return [Timing(own) for own in windows]
