"""Results on standard output, as text or JSON; notices on standard error."""

from __future__ import annotations

import dataclasses
import json
import logging
import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import NoneType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from ..graphstore.result import Result

_ESCAPES = str.maketrans({"\t": r"\t", "\n": r"\n", "\r": r"\r"})


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        # tqdm writes above its progress bars. Until it is imported there are none.
        write = print
        if "tqdm" in sys.modules:
            from tqdm import tqdm

            write = tqdm.write
        write(prefix + record.getMessage(), file=sys.stderr)


@contextmanager
def show_log(quiet: bool) -> Iterator[None]:
    logger, handler = logging.getLogger("epochgraph"), _Notices()
    level = logger.level
    logger.setLevel(logging.ERROR if quiet else logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def print_json(value: Any) -> None:
    print(json.dumps(_plain(value), indent=2, allow_nan=False))


def print_table(table: pd.DataFrame, as_json: bool, empty: str = "No rows.", digits: int = 6) -> None:
    if as_json:
        print_json(table)
    elif table.empty:
        print(empty)
    else:
        shown = table.map(
            lambda cell: f"<{len(cell)} bytes>" if isinstance(cell, bytes | bytearray) else cell
        )
        print(shown.to_string(index=False, na_rep="", float_format=lambda number: f"{number:.{digits}g}"))


def print_result(result: Result, as_json: bool, empty: str = "No rows.") -> None:
    """As `print_table` prints its table. pandas takes longer to import than a query, so only rare values use it."""
    columns = [_alike(values) for values in zip(*result.rows, strict=True)]
    if not all(columns) or any(name != name.strip() or not name.isprintable() for name in result.columns):
        print_table(result.table(), as_json, empty)
    elif as_json:
        print_json([dict(zip(result.columns, row, strict=True)) for row in zip(*columns, strict=True)])
    elif not columns:
        print(empty)
    else:
        print(*map(" ".join, zip(*map(_lines, result.columns, columns), strict=True)), sep="\n")


def _alike(values: Sequence[Any]) -> Sequence[Any]:
    """The values of a column of numbers, text, truth values or short lists of names. Empty for any other."""
    types = set(map(type, values))
    if types in ({int}, {bool}, {NoneType}, {bool, NoneType}) or types <= {str, NoneType}:
        return values
    if types <= {int, float, NoneType}:
        return [math.nan if value is None else float(value) for value in values]
    short = types == {list} and all(len(each) <= 100 and set(map(type, each)) <= {str} for each in values)
    return values if short else []


def _lines(name: str, values: Sequence[Any]) -> list[str]:
    """A column under its name, aligned to the right."""
    types = set(map(type, values))
    cells = [" " + name if types <= {int, float, bool} else name]
    for value in values:
        if isinstance(value, float):
            cells.append("" if math.isnan(value) else f"{value:.6g}")
        elif isinstance(value, list):
            cells.append(f"[{', '.join(value)}]".translate(_ESCAPES))
        else:
            cells.append("" if value is None and str in types else str(value).translate(_ESCAPES))
    width = max(map(len, cells))
    return [cell.rjust(width) for cell in cells]


def print_facts(facts: Mapping[str, Any]) -> None:
    """Name and value side by side. Empty values are left out."""
    width = max(map(len, facts))
    for name, value in facts.items():
        if value is not None and value != "":
            print(f"{name:<{width}}  {value}")


def print_notes(notes: Mapping[str, str]) -> None:
    """Footnotes, each after its letter."""
    width = max(map(len, notes))
    for letter, note in notes.items():
        print(f"  {letter:<{width}}  {note}")


def _plain(value: Any) -> Any:
    """Convert a value for strict JSON: NaN becomes null, and bytes become hexadecimal text."""
    if hasattr(value, "columns") and hasattr(value, "iloc"):
        return _plain(value.to_dict("records"))
    if hasattr(value, "to_dict"):
        return _plain(value.to_dict())
    if dataclasses.is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, bytes | bytearray):
        return value.hex()
    return value if value is None or isinstance(value, str | int) else str(value)
