"""The passages of a dictionary, and queries for them."""

import gzip
import re

import numpy as np

_FEWEST_WORDS = 3
_SHORT = (2, 4)
_LONG = (15, 30)


def gcide() -> list[str]:
    """Each paragraph of the GNU Collaborative International Dictionary of English, as it is."""
    with gzip.open("/usr/share/dictd/gcide.dict.dz", "rt", errors="ignore") as file:
        paragraphs = (paragraph.split() for paragraph in re.split(r"\n\s*\n", file.read()))
    return [" ".join(words) for words in paragraphs if len(words) >= _FEWEST_WORDS]


def multiplied(passages: list[str], times: int) -> list[str]:
    """Copies would tie, so each further passage is the start of one and the end of another."""
    random = np.random.default_rng(0)
    halves = [(p[:cut], p[cut:]) for p in passages for cut in [p.rfind(" ", 0, len(p) // 2) + 1]]
    return passages + [
        start + halves[other][1]
        for _ in range(times - 1)
        for (start, _end), other in zip(halves, random.permutation(len(halves)), strict=True)
    ]


def queries(passages: list[str], count: int) -> dict[str, list[str]]:
    """Words as often as the text has them. The short have no word of under four letters."""
    random = np.random.default_rng(1)
    made: dict[str, list[str]] = {"short": [], "long": []}
    for number in random.permutation(len(passages)):
        words = re.findall(r"[A-Za-z]+", re.sub(r"\[[^\]]*\]", "", passages[number]))
        kind, (least, most) = ("long", _LONG) if len(words) > _LONG[1] else ("short", _SHORT)
        words = [word for word in words if kind == "long" or len(word) >= 4]
        size = int(random.integers(least, most + 1))
        if len(words) >= size and len(made[kind]) < count:
            start = int(random.integers(len(words) - size + 1))
            made[kind].append(" ".join(words[start : start + size]))
        if all(len(own) == count for own in made.values()):
            break
    return made
