"""Match a parameter's value, which may be given as text, with those that a cohort holds."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ...runtime.errors import EpochgraphError, check_option
from ...runtime.wording import itemised, text
from .registry import Query


def choose(what: str, value: Any, stored: Iterable[Any], *preferred: str) -> Any:
    """The stored value that matches `value`. By default a preferred one, or else the first."""
    named = {text(each): each for each in stored if each is not None}
    if value is None:
        return next((named[name] for name in (*preferred, *named) if name in named), None)
    check_option(what, text(value), named)
    return named[text(value)]


def several(values: Any) -> list[Any]:
    """`values` is a collection, or text with commas."""
    if isinstance(values, Iterable) and not isinstance(values, str):
        return list(values)
    return [value.strip() for value in str(values).split(",")]


def choose_several(what: str, values: Any, stored: Sequence[Any]) -> list[Any]:
    return list(dict.fromkeys(choose(what, value, stored) for value in several(values)))


def required(query: Query, name: str, given: Mapping[str, Any], choices: Iterable[str]) -> Any:
    if name not in given:
        raise EpochgraphError(
            f"{query.name} needs --param {name}=NAME, with one of: {itemised(dict.fromkeys(choices), most=24)}."
        )
    return given[name]
