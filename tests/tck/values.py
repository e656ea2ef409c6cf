"""Values as the TCK writes them and as RuVector returns them, in one form that can be compared."""

import math
import re
from typing import Any

_TOKEN = re.compile(
    r"\s*('(?:\\.|[^'\\])*'|`[^`]*`|-?(?:\d*\.)?\d+(?:[eE][-+]?\d+)?|-?\w+|\S)", re.S
)
_WORDS = {"null": None, "true": True, "false": False}
_SPECIAL = {"NaN": "NaN", "Inf": "Infinity", "-Inf": "-Infinity"}
_NODE = {"id", "external_id", "labels", "properties"}
_EDGE = {"id", "source_id", "target_id", "type", "properties"}


class _Reader:
    """Gives what `ruvector_cypher` would. Within a path, the nodes' ids are their places."""

    def __init__(self, text: str) -> None:
        self.tokens = _TOKEN.findall(text)[::-1]

    def take(self, token: str) -> bool:
        return self.tokens[-1:] == [token] and bool(self.tokens.pop())

    def items(self, end: str, read: Any) -> list[Any]:
        found = []
        while not self.take(end):
            found.append(read())
            self.take(",")
        return found

    def entry(self) -> tuple[str, Any]:
        key = self.tokens.pop().strip("`")
        self.take(":")
        return key, self.value()

    def entity(self, end: str) -> tuple[list[str], dict[str, Any]]:
        names = []
        while self.take(":"):
            names.append(self.tokens.pop())
        properties = {} if self.tokens[-1] == end else self.value()
        self.take(end)
        return names, properties

    def path(self) -> dict[str, Any]:
        nodes, edges = [self.value()], []
        while not self.take(">"):
            is_backward = self.take("<")
            self.take("-")
            source = len(nodes) - (0 if is_backward else 1)
            edges.append({**self.value(), "source_id": source})
            self.take("-")
            if not is_backward:
                self.take(">")
            nodes.append({**self.value(), "id": len(nodes)})
        return {"nodes": nodes, "edges": edges}

    def value(self) -> Any:
        token = self.tokens.pop()
        if token == "(":
            labels, properties = self.entity(")")
            return dict.fromkeys(_NODE, 0) | {"labels": labels, "properties": properties}
        if token == "[" and self.tokens[-1] == ":":
            [kind], properties = self.entity("]")
            return dict.fromkeys(_EDGE, 0) | {"type": kind, "properties": properties}
        if token == "[":
            return self.items("]", self.value)
        if token == "{":
            return dict(self.items("}", self.entry))
        if token == "<":
            return self.path()
        if token[0] == "'":
            return re.sub(r"\\(['\\])", r"\1", token[1:-1])
        if token in _SPECIAL:
            return {"$float": _SPECIAL[token]}
        if token in _WORDS:
            return _WORDS[token]
        return int(token) if re.fullmatch(r"-?\d+", token) else float(token)


def read_value(text: str) -> Any:
    return _Reader(text).value()


def comparable(value: Any, *, sort_lists: bool = False) -> str:
    """Leaves out ids, and keeps integers apart from floats and from booleans."""

    def show(part: Any) -> str:
        return comparable(part, sort_lists=sort_lists)

    if isinstance(value, list):
        elements = list(map(show, value))
        return f"[{', '.join(sorted(elements) if sort_lists else elements)}]"
    if isinstance(value, float) and math.isfinite(value):
        return repr(value + 0.0)  # -0.0 equals 0.0
    if not isinstance(value, dict):
        return repr(value)
    if value.keys() == _NODE:
        return f"({''.join(f':{x}' for x in sorted(value['labels']))} {show(value['properties'])})"
    if value.keys() == _EDGE:
        return f"[:{value['type']} {show(value['properties'])}]"
    if value.keys() == {"nodes", "edges"}:
        nodes = value["nodes"]
        text = show(nodes[0])
        for before, edge, after in zip(nodes, value["edges"], nodes[1:], strict=False):
            arrow = "-{}->" if edge["source_id"] == before["id"] else "<-{}-"
            text += arrow.format(show(edge)) + show(after)
        return f"<{text}>"
    return "{" + ", ".join(f"{key}: {show(value[key])}" for key in sorted(value)) + "}"
