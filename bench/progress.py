"""What the run is doing, on standard error."""

import sys
import time

_START = time.monotonic()


def step(text: str) -> None:
    minutes, seconds = divmod(int(time.monotonic() - _START), 60)
    print(f"[{minutes:2}:{seconds:02}] {text}", file=sys.stderr, flush=True)
