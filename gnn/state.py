"""A model's learnt parameters, as named arrays."""

from collections.abc import Iterable, Mapping

import numpy as np

State = dict[str, np.ndarray]
"""All learnt parameters of a model, as numeric arrays, so that it can be saved without pickle."""


def nest(name: str, state: Mapping[str, np.ndarray]) -> State:
    """Prefix the keys of one part's state with `name`, so that it can be merged with the other parts."""
    return {f"{name}/{key}": value for key, value in state.items()}


def nest_each(names: Iterable[str], states: Iterable[State]) -> State:
    """`nest` each state under its name, and merge them."""
    nested = (nest(name, state) for name, state in zip(names, states, strict=True))
    return {key: value for own in nested for key, value in own.items()}


def part(name: str, state: State) -> State:
    """Undo `nest`."""
    return {key.removeprefix(f"{name}/"): value for key, value in state.items() if key.startswith(f"{name}/")}
