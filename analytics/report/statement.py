"""One of the findings that a report opens with."""

from collections.abc import Sequence
from typing import NamedTuple

from .finding import Finding


class Statement(NamedTuple):
    lead: str
    detail: str = ""
    section: str | None = None
    doubted: str = ""
    """The clearest finding that does not pass every check."""
    caveats: Sequence[str] = ()
    afterword: str = ""
    finding: Finding | None = None
    """The first that it names, whose evidence is shown."""
