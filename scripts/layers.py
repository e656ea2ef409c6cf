"""Checks that every #include keeps to the folders and layers of docs/contributing.md.

Usage: python -m scripts.layers FILE...

The tables of that page are the only list. A row for a top-level folder names in its third column
the others that it may include. The rows for subfolders go from the lowest layer to the highest.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MAP = "docs/contributing.md"

TOP_ROW = re.compile(r"^\| `(\w+)/` \|[^|\n]*\| ([^|\n]+) \|$", re.MULTILINE)
LAYER_ROW = re.compile(r"^\| `(\w+/\w+)/` \|", re.MULTILINE)
INCLUDE = re.compile(r'\s*#\s*include\s*(["<])([^">]+)')


def top_of(path: str) -> str:
    return path.split("/")[0]


def folder_of(path: str) -> str:
    """Such as "extension/scan", or "extension" for a file that is in no subfolder."""
    return "/".join(path.split("/")[:-1][:2])


@dataclass(frozen=True)
class Rules:
    may_include: dict[str, set[str]]  # of each top-level folder: others, and "PostgreSQL"
    layers: list[str]  # lowest first

    @staticmethod
    def parse(page: str) -> "Rules":
        rows = TOP_ROW.findall(page)
        return Rules(
            {top: set(re.findall(r"\w+(?=/`)|PostgreSQL", cell)) for top, cell in rows},
            LAYER_ROW.findall(page),
        )

    def height(self, folder: str) -> int:
        """A file in no subfolder stands above them all."""
        return self.layers.index(folder) if folder in self.layers else len(self.layers)

    def lacks_layer(self, folder: str) -> bool:
        has_layers = any(top_of(layer) == top_of(folder) for layer in self.layers)
        return has_layers and "/" in folder and folder not in self.layers

    def objection(self, source: str, header: str, is_quoted: bool) -> str | None:
        top = top_of(source)
        # No header of the server compiles without this one.
        if header == "postgres.h" and "PostgreSQL" not in self.may_include[top]:
            return f"{top}/ may not include PostgreSQL"
        if ".." in header.split("/") or (is_quoted and top_of(header) not in self.may_include):
            return f"{header} must be one of {', '.join(self.may_include)}, named from the root"
        if top_of(header) not in self.may_include:
            return None
        if top_of(header) != top:
            allowed = top_of(header) in self.may_include[top]
            return None if allowed else f"{top}/ may not include {top_of(header)}/"
        if self.height(folder_of(header)) > self.height(folder_of(source)):
            return f"{folder_of(source)}/ may not include {header}, which is in a higher layer"
        return None


def faults(root: Path, sources: list[str]) -> Iterator[str]:
    """`sources` are relative to `root`. Those of folders without a rule, such as tests, pass."""
    rules = Rules.parse((root / MAP).read_text())
    if not rules.may_include or not rules.layers:
        yield f"{MAP}: the tables of folders and layers are missing"
    for layer in rules.layers:
        if not (root / layer).is_dir():
            yield f"{MAP}: {layer}/ does not exist"
        if top_of(layer) not in rules.may_include:
            yield f"{MAP}: no row says what {top_of(layer)}/ may include"
    for source in sources:
        if top_of(source) not in rules.may_include:
            continue
        if rules.lacks_layer(folder_of(source)):
            yield f"{source}: {folder_of(source)}/ needs a row among the layers of {MAP}"
        for number, line in enumerate((root / source).read_text().splitlines(), 1):
            include = INCLUDE.match(line)
            if include and (fault := rules.objection(source, include[2], include[1] == '"')):
                yield f"{source}:{number}: {fault}"


def main(sources: list[str]) -> int:
    found = list(faults(ROOT, sources))
    for fault in found:
        print(fault)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
