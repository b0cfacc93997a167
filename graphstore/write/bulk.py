"""Send statements with large parameters."""

import threading
from typing import Any, LiteralString

from neo4j import Result, Transaction

_PLANNING_SECONDS = 20
_planned: dict[str, threading.Event] = {}


class _Rows(list[Any]):
    """The driver takes the repr of every parameter for its log, even if that is off. It costs more than sending."""

    def __repr__(self) -> str:
        return f"<{len(self)} rows>"


def run_bulk(tx: Transaction, statement: LiteralString, **parameters: Any) -> Result:
    """Threads let the first that sends a statement go ahead, or the server would plan it for each of them."""
    own = threading.Event()
    if (first := _planned.setdefault(statement, own)) is not own:
        first.wait(_PLANNING_SECONDS)
    try:
        return tx.run(
            statement,
            {name: _Rows(each) if isinstance(each, list) else each for name, each in parameters.items()},
        )
    finally:
        first.set()
