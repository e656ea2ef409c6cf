"""Reads the scenarios of the openCypher TCK, which are written in a small part of Gherkin."""

import itertools
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Step:
    text: str
    block: str = ""
    table: list[list[str]] = field(default_factory=list)


@dataclass
class Scenario:
    folder: str
    name: str
    steps: list[Step]


def _cells(line: str) -> list[str]:
    escapes = {"|": "|", "\\": "\\", "n": "\n"}
    cells = re.findall(r"((?:\\.|[^\\|])*)\|", line[1:])
    return [re.sub(r"\\(.)", lambda m: escapes.get(m[1], m[0]), cell.strip()) for cell in cells]


def _filled(step: Step, example: dict[str, str]) -> Step:
    def fill(text: str) -> str:
        return re.sub(r"<(\w+)>", lambda m: example.get(m[1], m[0]), text)

    return Step(fill(step.text), fill(step.block), [list(map(fill, row)) for row in step.table])


def _sections(text: str) -> Iterator[tuple[str, list[Step]]]:
    """Each background and scenario. An outline's examples are a step called `Examples:`."""
    title = ""
    steps: list[Step] = []
    lines = iter(text.splitlines())
    for line in map(str.strip, lines):
        if line.startswith(("Scenario", "Background")):
            yield title, steps
            title, steps = line, []
        elif line == '"""':
            block = itertools.takewhile(lambda inner: inner.strip() != '"""', lines)
            steps[-1].block = textwrap.dedent("\n".join(block))
        elif line.startswith("|"):
            steps[-1].table.append(_cells(line))
        elif line.startswith("Examples:"):
            steps.append(Step("Examples:"))
        elif step := re.match(r"(?:Given|When|Then|And) ([^#]*)", line):
            steps.append(Step(step[1].strip()))
    yield title, steps


def read_scenarios(features: Path) -> Iterator[Scenario]:
    """All scenarios below a folder, with one for each example of an outline."""
    for path in sorted(features.rglob("*.feature")):
        folder = str(path.parent.relative_to(features))
        background: list[Step] = []
        for title, steps in _sections(path.read_text()):
            if not title.startswith("Scenario"):
                background = steps
                continue
            name = f"{path.stem} {title.partition(':')[2].strip()}"
            plain = background + [step for step in steps if step.text != "Examples:"]
            tables = [step.table for step in steps if step.text == "Examples:"]
            if not tables:
                yield Scenario(folder, name, plain)
            examples = [dict(zip(t[0], row, strict=True)) for t in tables for row in t[1:]]
            for number, example in enumerate(examples, 1):
                yield Scenario(folder, f"{name} #{number}", [_filled(s, example) for s in plain])
