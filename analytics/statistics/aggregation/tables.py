"""Turn the rows that Neo4j returns into a table of summaries and one of the subjects' values."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....graphstore.read.selection import as_list
from ....runtime.wording import text
from ..designs.design import Design
from ..designs.factorial import Factorial
from .sites import Sites
from .sources import OF_EDGES, Level, Source

_SITES = {"network": (), "electrode": ("electrode",)} | dict.fromkeys(OF_EDGES, ("source", "target"))


@dataclass(frozen=True)
class Aggregates:
    summary: pd.DataFrame
    """A row for each measure: the parts of its name, and n, mean and SD at each level."""
    effects: np.ndarray
    values: pd.DataFrame
    """A row for each subject and level, and a column for each measure."""


class Answer(NamedTuple):
    """The rows of one query, in a form that takes little memory."""

    places: list[tuple[Any, ...]]
    """For each measure: its network, its metric and the ranks of its sites."""
    columns: list[str]
    summaries: list[tuple[Any, ...]]
    effects: np.ndarray
    observations: list[tuple[str, int]]
    """A subject or an epoch, and the number of its cell."""
    values: np.ndarray
    """(n_observations, n_measures)"""


def parse(
    design: Design, level: Level, sites: Sites, sources: Sequence[Source], rows: list[dict[str, Any]]
) -> Answer:
    of_band = {source.networks.band or "": source for source in sources}
    suffixes = {} if design.continuous else {cell: f"_{text(name)}" for cell, name in design.cells.items()}
    places, summaries, summary = [], [], {}
    for row in rows:
        source = of_band[row["band"]]
        ranks = sites.ranks(row["site"], source.networks.directed)
        summary = _describe(source, row["metric"], [sites.names[at] for at in ranks], level)
        summary |= _summarise(design, suffixes, row["groups"])
        places.append((source.name, row["metric"], *ranks))
        summaries.append(tuple(summary.values()))
    effects = np.array([row["effect"] for row in rows], float)
    return Answer(places, list(summary), summaries, effects, *_values(design, rows))


def join(design: Design, sources: Sequence[Source], answers: Sequence[Answer]) -> Aggregates:
    """The measures are sorted by source and metric, then from the front of the head to the back."""
    position = {source.name: at for at, source in enumerate(sources)}
    places = [(position[name], *rest) for answer in answers for name, *rest in answer.places]
    order = sorted(range(len(places)), key=places.__getitem__)
    summaries = [row for answer in answers for row in answer.summaries]
    summary = pd.DataFrame([summaries[at] for at in order], columns=pd.Index(answers[0].columns))

    observations = sorted({each for answer in answers for each in answer.observations})
    row_of = {each: at for at, each in enumerate(observations)}
    values = np.full((len(observations), len(order)), np.nan, order="F")
    ends = np.cumsum([len(answer.places) for answer in answers])
    for answer, columns in zip(answers, np.split(np.argsort(order), ends[:-1]), strict=True):
        rows = np.array([row_of[each] for each in answer.observations])
        values[rows[:, None], columns] = answer.values
    cells = list(design.cells)
    index = pd.MultiIndex.from_tuples(
        [(unit, *cells[cell]) for unit, cell in observations], names=[design.unit, *design.columns]
    )
    effects = np.concatenate([answer.effects for answer in answers])[order]
    return Aggregates(summary, effects, pd.DataFrame(values, index, pd.Index(summary["measure"]), copy=False))


def _describe(source: Source, metric: str, sites: list[str], level: Level) -> dict[str, Any]:
    name, site = source.name, (">" if source.networks.directed else "-").join(sites)
    return {
        "measure": " ".join(filter(None, [name, "" if level in OF_EDGES else metric, site])),
        "network": name,
        "family": source.networks.family,
        "kind": source.networks.kind,
        "band": source.networks.band,
        "metric": metric,
        **dict(zip(_SITES[level], sites, strict=True)),
    }


def _summarise(
    design: Design, suffixes: dict[tuple[Any, ...], str], groups: list[dict[str, Any]]
) -> dict[str, Any]:
    def moments(group: dict[str, Any] | None, suffix: str) -> dict[str, Any]:
        n, mean, sd = (group["n"], group["mean"], group["sd"]) if group else (0, np.nan, np.nan)
        return {f"n{suffix}": n, f"mean{suffix}": mean, f"sd{suffix}": sd if n > 1 else np.nan}

    if design.continuous:
        return moments(groups[0], "") | {"n": len(set(groups[0]["units"]))}
    factorial = isinstance(design, Factorial)
    if factorial:
        summary = {"n": len({unit for group in groups for unit in group["units"]})}
    else:
        summary = {"n": groups[0]["n"] if design.within else sum(group["n"] for group in groups)}
    of_cell = {_cell(group): group for group in groups}
    for cell, suffix in suffixes.items():
        summary |= moments(of_cell.get(cell), suffix)
    if design.signed and not factorial:
        first, second = (summary[f"mean{suffix}"] for suffix in suffixes.values())
        summary["difference"] = second - first
    return summary


def _cell(group: dict[str, Any]) -> tuple[Any, ...]:
    return tuple(as_list(group["level"]))


def _values(design: Design, rows: list[dict[str, Any]]) -> tuple[list[tuple[str, int]], np.ndarray]:
    groups = [group for row in rows for group in row["groups"]]
    sizes = np.array([group["n"] for group in groups], int)

    def every(name: str, dtype: Any) -> np.ndarray:
        return np.fromiter(chain.from_iterable(group[name] for group in groups), dtype, sizes.sum())

    if design.continuous:
        cells = np.searchsorted(np.array(design.levels, float), every("levels", float))
    else:
        position = {cell: at for at, cell in enumerate(design.cells)}
        cells = np.array([position[_cell(group)] for group in groups], int).repeat(sizes)
    if design.unit == "epoch":
        units, names = pd.factorize(every("units", object))
    else:
        units, names = every("units", int), design.subjects
    n_cells = len(design.cells)
    at, found = pd.factorize(units * n_cells + cells)
    columns = np.array([at for at, row in enumerate(rows) for _ in row["groups"]], int).repeat(sizes)
    values = np.full((len(found), len(rows)), np.nan)
    values[at, columns] = every("values", float)
    return [(str(names[code // n_cells]), code % n_cells) for code in found.tolist()], values
