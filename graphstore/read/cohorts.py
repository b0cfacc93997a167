"""What is stored: the cohorts, their recipes, recordings and kinds of network."""

from __future__ import annotations

import json
import logging
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...runtime.errors import EpochgraphError, check_option
from ...runtime.wording import count
from ..format.added import UNFINISHED, Added, split_versions
from ..format.metadata import Value, is_guessed, metadata_of
from ..format.network_fields import NOT_MEASURES
from ..format.quality import StoredQuality, stored_quality
from ..result import Result
from ..statements import statements
from ..store import Store, read_result
from .label_quality import LabelQuality

if TYPE_CHECKING:
    import pandas as pd

    from ...ingest.recipes.recipe import Recipe

_load = statements(__file__)
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StoredRecording:
    """One stored recording of a cohort.

    Attributes
    ----------
    key : str
        The `epochgraph_key` of its `Recording` node.
    path : str
        Its path or name in the source.
    subject : str
        The id of its subject.
    metadata : mapping of str to str, int or float
        Its value in each metadata column.
    sfreq : float
        The sampling rate of its epochs, in Hz. It is 0 for imported matrices, which have no signal.
    channels : tuple of str
        Its channels, in the order of the stored networks and arrays.
    fingerprint : str
        A hash that changes when the file changes.
    n_epochs : int
        The number of stored epochs.
    n_outliers : int
        How many of those are flagged as outliers.
    labels : tuple of str
        The distinct labels of its epochs.
    dropped : mapping of str to int
        The number of dropped epochs for each reason.
    warnings : tuple of str
        The warnings from reading and preprocessing it.
    versions : mapping of str to str
        The versions of epochgraph and of the libraries that built its networks.
    digest : str or None
        A hash of its samples. The first release did not store it.
    quality : StoredQuality or None
        Its quality measures. None if the first release stored it and it has not been ingested again, or if it
        was imported.
    added : mapping of (str, str) to str
        The kind and name of each measure that `add_measures` added, and the code that computed it.
    subject_guessed : bool
        Whether its subject was inferred from the names of files, and not stated by the source.
    """

    key: str
    path: str
    subject: str
    metadata: Mapping[str, Value]
    sfreq: float
    channels: tuple[str, ...]
    fingerprint: str
    n_epochs: int
    n_outliers: int
    labels: tuple[str, ...]
    dropped: Mapping[str, int]
    warnings: tuple[str, ...]
    versions: Mapping[str, str]
    digest: str | None = None
    quality: StoredQuality | None = None
    added: Added = field(default_factory=dict)
    subject_guessed: bool = False
    _reading: int = field(default=1, repr=False)


def reading_of(recording: StoredRecording) -> int:
    """The version of the readers that last read a recording."""
    return recording._reading


@dataclass(frozen=True)
class Cohort:
    """A stored cohort under one of its recipes. Networks of different recipes are never pooled.

    Attributes
    ----------
    name : str
        The name of the cohort.
    simulated : bool
        Whether it was ingested as simulated data.
    recipe_id : str
        The id of the recipe.
    recipe_name : str
        The name of the recipe.
    recordings : tuple of StoredRecording
        The recordings that were built with this recipe, sorted by subject and path.
    settings : str
        The recipe as JSON.
    label_quality : object
        What the statistics need to read the quality of each label. It is not meant to be read.
    """

    name: str
    simulated: bool
    recipe_id: str
    recipe_name: str
    recordings: tuple[StoredRecording, ...]
    settings: str
    label_quality: LabelQuality = field(default_factory=LabelQuality, repr=False, compare=False)

    @cached_property
    def recipe(self) -> Recipe:
        """The recipe, parsed from `settings`."""
        from ...ingest.recipes.recipe import Recipe

        return Recipe.from_json(self.settings)

    @cached_property
    def imported(self) -> bool:
        """Whether its networks are matrices from `import_networks`. It then has no signal, cleaning or quality."""
        return any(step["kind"] == "imported" for step in json.loads(self.settings).get("steps", ()))

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The names that `by` accepts: the metadata columns, and `label` if any epoch has a label."""
        names = {name for recording in self.recordings for name in recording.metadata}
        if any(recording.labels for recording in self.recordings):
            names.add("label")
        return tuple(sorted(names))

    def column(self, by: str) -> str:
        """Check that the cohort has a column, and return its stored name.

        Parameters
        ----------
        by : str
            The name of the column, in upper or lower case.

        Returns
        -------
        str
            The name as it appears in `columns`.
        """
        return choose_column(by, self.columns, f"Cohort {self.name!r}")


@dataclass(frozen=True)
class NetworkKind:
    family: str
    kind: str
    band: str | None
    node_type: str
    directed: bool
    per_channel: bool
    measures: tuple[str, ...]
    node_measures: tuple[str, ...]


def all_channels(recordings: Iterable[StoredRecording]) -> list[str]:
    """The channels that any of the recordings has, in the order in which they first appear."""
    return list(dict.fromkeys(name for recording in recordings for name in recording.channels))


def choose_column(by: str, columns: Sequence[str], owner: str) -> str:
    """The stored name of a metadata column, given in upper or lower case."""
    name = by.strip().lower()
    try:
        check_option("column", name, columns)
    except EpochgraphError as error:
        way_out = (
            "" if columns else " Add one to the manifest, or sort the files into a folder for each group."
        )
        raise EpochgraphError(f"{owner}: {error}{way_out}") from None
    return name


def list_cohorts(store: Store) -> pd.DataFrame:
    """List the stored cohorts and their recipes.

    Parameters
    ----------
    store : Store
        The database.

    Returns
    -------
    pandas.DataFrame
        One row for each cohort and recipe, with the columns `cohort`, `recipe`, `recipe_id` and `simulated`,
        and the counts `subjects`, `recordings`, `epochs` and `networks`.

    Examples
    --------
    >>> from epochgraph.graphstore import Store, list_cohorts
    >>> store = Store.open()
    >>> cohorts = list_cohorts(store)
    >>> "default" in cohorts.loc[cohorts["cohort"] == "study", "recipe"].tolist()
    True
    """
    return cohort_list(store).table()


def cohort_list(store: Store) -> Result:
    return read_result(store, _load("cohorts"), {})


def check_cohort(store: Store, name: str) -> list[dict[str, Any]]:
    """The recipes of a cohort, or an error that lists the cohorts."""
    recipes = store.rows(_load("recipes"), cohort=name)
    if not recipes:
        names = sorted({row["cohort"] for row in store.rows(_load("cohorts"))})
        if not names:
            raise EpochgraphError(
                f"There is no cohort {name!r}: {store.location} holds none yet. Make one with `epochgraph ingest`."
            )
        check_option("cohort", name, names)
    return recipes


def open_cohort(store: Store, name: str, recipe: str | PathLike[str] | Recipe | None = None) -> Cohort:
    """Read the description of a stored cohort: its recipe, recordings and metadata.

    Parameters
    ----------
    store : Store
        The database.
    name : str
        The name of a stored cohort.
    recipe : str, path-like or Recipe, optional
        A name, an id, a TOML file or a `Recipe`. Needed only if the cohort holds several recipes. `"default"`
        or a file also finds what it built under an earlier default, and is refused if the cohort holds both.

    Returns
    -------
    Cohort
        The cohort under that recipe. No networks are loaded.

    Examples
    --------
    >>> from epochgraph.graphstore import Store
    >>> from epochgraph.graphstore.read.cohorts import open_cohort
    >>> store = Store.open()
    >>> recording = open_cohort(store, "study").recordings[0]
    >>> recording.subject, recording.path, recording.metadata["group"]
    ('sim-01', 'sim-01.edf', 'control')
    """
    cohort = read_cohort(store, name, recipe)
    for (kind, measure), n in lacking_measures(cohort).items():
        _log.warning(
            "The measure %s of %s is left out, since it is missing or out of date in %s of %s. To complete it, run "
            "`epochgraph add-measures %s --cohort %s --recipe %s --kind %s`, or add_measures in the script that "
            "registers it.",
            *(measure, kind, f"{n:,}", count(len(cohort.recordings), "recording")),
            *(measure, shlex.quote(name), cohort.recipe_id, shlex.quote(kind)),
        )
    return cohort


def lacking_measures(cohort: Cohort) -> dict[tuple[str, str], int]:
    """The added measures that not all recordings have from the same code, and how many recordings fall short."""
    lacking = {}
    for key in dict.fromkeys(key for recording in cohort.recordings for key in recording.added):
        codes = [recording.added.get(key, UNFINISHED) for recording in cohort.recordings]
        if n := len(codes) - max(map(codes.count, set(codes) - {UNFINISHED}), default=0):
            lacking[key] = n
    return lacking


def read_cohort(store: Store, name: str, recipe: str | PathLike[str] | Recipe | None) -> Cohort:
    """`open_cohort` without its warnings."""
    chosen = _choose_recipe(name, check_cohort(store, name), recipe)
    return Cohort(
        name=name,
        simulated=bool(chosen["simulated"]),
        recipe_id=chosen["id"],
        recipe_name=chosen["name"],
        recordings=stored_recordings(store, name, chosen["id"]),
        settings=chosen["settings"],
        label_quality=LabelQuality(store),
    )


def stored_recordings(store: Store, cohort: str, recipe_id: str) -> tuple[StoredRecording, ...]:
    recordings = []
    for row in store.rows(_load("recordings"), cohort=cohort, recipe=recipe_id):
        recording, provenance = row["recording"], row["provenance"]
        versions, added = split_versions(provenance["versions"])
        recordings.append(
            StoredRecording(
                key=recording["epochgraph_key"],
                path=recording["path"],
                subject=row["subject"],
                metadata=metadata_of(recording),
                sfreq=recording["sfreq"],
                channels=tuple(recording["channels"]),
                fingerprint=provenance["fingerprint"],
                n_epochs=provenance["n_epochs"],
                n_outliers=provenance["n_outliers"],
                labels=tuple(provenance["labels"]),
                dropped=dict(zip(provenance["drop_reasons"], provenance["drop_counts"], strict=True)),
                warnings=tuple(provenance["warnings"]),
                versions=versions,
                digest=provenance.get("digest"),
                quality=row["quality"] and stored_quality(row["quality"], provenance),
                added=added,
                subject_guessed=is_guessed(recording, row["subject"]),
                _reading=provenance.get("reading", 1),
            )
        )
    return tuple(recordings)


def network_kinds(store: Store, cohort: Cohort, *, node_measures: bool = True) -> list[NetworkKind]:
    """Each kind and band that is stored, in the recipe's order, with the measures that are defined for it.

    `node_measures=False` leaves those out, and saves a request.
    """
    where = {"cohort": cohort.name, "recipe": cohort.recipe_id}
    rows = store.rows(_load("node_measures"), **where) if node_measures else []
    of_nodes = {(row["kind"], row["band"]): row["names"] for row in rows}
    kinds = [
        NetworkKind(
            family=row["family"],
            kind=row["kind"],
            band=row["band"],
            node_type=row["node_type"],
            directed=row["directed"],
            per_channel=row["per_channel"],
            measures=tuple(sorted(set(row["names"]) - NOT_MEASURES)),
            node_measures=tuple(
                sorted(set(of_nodes.get((row["kind"], row["band"]), ())) - {"number", "electrode"})
            ),
        )
        for row in store.rows(_load("network_kinds"), **where)
    ]
    return without_lacking(cohort, kinds)


def without_lacking(cohort: Cohort, kinds: Sequence[NetworkKind]) -> list[NetworkKind]:
    """Leave out the added measures that some recordings lack, so that no test uses a part of the cohort unawares."""
    lacking = lacking_measures(cohort)
    return [
        replace(
            each,
            measures=tuple(name for name in each.measures if (each.kind, name) not in lacking),
            node_measures=tuple(name for name in each.node_measures if (each.kind, name) not in lacking),
        )
        for each in kinds
    ]


def _choose_recipe(
    cohort: str, stored: list[dict[str, Any]], recipe: str | PathLike[str] | Recipe | None
) -> dict[str, Any]:
    if recipe is None:
        matches = stored
    elif isinstance(recipe, str) and not Path(recipe).is_file():
        # A default may be stored as `default` or under its number, so its settings identify it.
        built = _built_with(recipe, stored) if _names_a_default(recipe) else []
        ids = {row["id"] for rows in built for row in rows}
        matches = [row for row in stored if recipe in (row["id"], row["name"]) or row["id"] in ids]
    else:
        from ...ingest.networks.own_code import Unregistered
        from ...ingest.recipe_loader import load_recipe, meanings

        try:
            given = load_recipe(recipe)
        except Unregistered as error:
            held = ", ".join(f"{row['name']} ({row['id']})" for row in stored)
            raise EpochgraphError(
                f"{error} Reading what is stored needs no code: give --recipe a name or an id. "
                f"Cohort {cohort!r} holds {held}."
            ) from None
        # Use the name and evaluation settings of the given recipe, since the id does not cover them.
        exact = {each.id: each.to_json() for each in meanings(given)}
        matches = [row | {"settings": exact[row["id"]]} for row in stored if row["id"] in exact]
        if len(built := _built_with(given, stored)) > 1:
            matches = [row for rows in built for row in rows]
        recipe = f"{given.name} ({given.id})"
    if len(matches) == 1:
        return matches[0]
    listed = ", ".join(f"{row['name']} ({row['id']})" for row in matches or stored)
    if recipe is not None and matches:
        raise EpochgraphError(
            f"Cohort {cohort!r} holds several recipes that {recipe} may mean: {listed}. Choose one with --recipe, "
            + ("by id, or as default-1 or default-2." if recipe == "default" else "by id.")
        )
    cause = "holds several recipes" if matches else f"was not built with the recipe {recipe}; it holds"
    raise EpochgraphError(
        f"Cohort {cohort!r} {cause}: {listed}. Choose one with --recipe, by name, id or file."
    )


def _names_a_default(name: str) -> bool:
    if not name.startswith("default"):
        return False  # The loader is slow to import.
    from ...ingest.recipe_loader import DEFAULTS

    return name in ("default", *DEFAULTS)


def _built_with(recipe: str | Recipe, stored: list[dict[str, Any]]) -> list[list[dict[str, Any]]]:
    """The stored recipes that came from this one, in a group for each default that it was built on."""
    from ...ingest.recipe_loader import as_stored, load_recipe, meanings

    groups = ([row for row in stored if as_stored(each, row)] for each in meanings(load_recipe(recipe)))
    return [rows for rows in groups if rows]
