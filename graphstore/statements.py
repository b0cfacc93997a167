"""Load Cypher from the `.cypher` files beside the code that runs it."""

import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import LiteralString, cast


def statements(module_file: str) -> Callable[[str], LiteralString]:
    """A loader for `cypher/NAME.cypher` in the folder of the given module."""
    folder = Path(module_file).parent / "cypher"

    @cache
    def load(name: str) -> LiteralString:
        return cast(LiteralString, (folder / f"{name}.cypher").read_text(encoding="utf-8"))

    return load


def literal(value: object) -> str:
    """A text, a number or a list of them as Cypher, for a query that a user pastes and that can have no parameters."""
    # Neo4j 5 replaces \uXXXX before it parses, so a backslash must never stand before the text's own `u`.
    return json.dumps(value, ensure_ascii=False).replace("\\\\u", "\\\\\\u0075")
