"""Large parameters of a write."""

from typing import Any


class Bulk(list[Any]):
    """The driver takes the repr of every parameter for its log, even if that is off. It costs more than sending."""

    def __repr__(self) -> str:
        return f"<{len(self)} rows>"
