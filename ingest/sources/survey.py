"""All that can be checked about a cohort before the long work starts."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ...runtime.errors import EpochgraphError
from ...runtime.progress import progress
from ...runtime.threads import spread
from ...runtime.wording import itemised
from ..networks.building import build_block
from ..preprocessing.block import Block
from ..preprocessing.epoch_plan import named_channels, open_entry, plan
from ..reading.electrodes import order
from ..reading.pooling import other_names, shared_spelling
from ..reading.recording import renamed_keys
from ..recipes.recipe import Recipe
from . import Entry
from .fingerprints import FileHash, fingerprint_of, hash_file
from .inconsistencies import copies, label_warnings, mixed_rates, unused_names
from .montages import Montage, differing


@dataclass(frozen=True)
class Usable:
    """A recording that can be cut."""

    entry: Entry
    fingerprint: str
    """A hash of its files and of how they are read; not of its metadata or its place."""
    digest: str
    """A hash of its samples, which finds copies in other files."""
    n_epochs: int
    """Before the recipe's amplitude limits, which can only lower it."""
    n_channels: int
    sfreq: float
    """After cleaning."""
    files: tuple[str, ...] = ()
    """The names of the files that it is read from."""
    alone: str | None = None
    """Its fingerprint without the files beside it, which an earlier reader may not have opened."""


class Known(NamedTuple):
    """What the database holds of an unchanged recording, so that its samples need not be read again."""

    digest: str
    n_epochs: int
    n_channels: int
    sfreq: float
    labels: tuple[str, ...]


Recall = Callable[[Recipe], Mapping[tuple[str, str], Known]]
"""Gives the recordings that are stored under a recipe, by name and fingerprint."""


class Failure(NamedTuple):
    """A recording that is skipped. The message names it."""

    entry: Entry
    message: str


@dataclass(frozen=True)
class Survey:
    """What a cohort holds. The caller shows `warnings` and `failed`."""

    recipe: Recipe
    usable: tuple[Usable, ...]
    failed: tuple[Failure, ...]
    warnings: tuple[str, ...]
    """On the cohort. Those on one recording come from `cut`."""
    spelling: tuple[str, ...] = ()
    """The name to store for each channel, where recordings may name it differently."""


class _Shape(NamedTuple):
    """All that a method can object to in an epoch, apart from its samples."""

    n_channels: int
    n_samples: int
    sfreq: float
    bands: tuple[tuple[str, tuple[float, float]], ...]


@dataclass(frozen=True)
class _Finding:
    entry: Entry
    outcome: Usable | Failure
    montage: Montage = field(default_factory=Montage)
    renamed: frozenset[str] = frozenset()
    labels: frozenset[str | None] = frozenset()
    shape: _Shape | None = None


def survey(
    entries: Sequence[Entry],
    recipe: Recipe,
    *,
    common_channels: bool = False,
    recall: Recall = lambda recipe: {},
    stored_channels: Iterable[Sequence[str]] = (),
) -> Survey:
    """Find which recordings can be used, and what is inconsistent among them.

    Differing electrodes, a recipe that cannot be built and a cohort with nothing usable are errors. Call
    `check_files` first. With `common_channels` the survey's recipe keeps the electrodes that all recordings have.
    `stored_channels` are those of each recording that the cohort holds already, whose spelling is kept.
    """
    file_hash, stored = cache(hash_file), recall(recipe)
    findings = _examine_all(entries, recipe, file_hash, stored)
    wanted, opened = recipe.channels, [found for found in findings if found.montage.electrodes]
    warnings = unused_names(recipe, [found.renamed for found in opened])
    as_named = [
        found.montage
        for found in opened
        if isinstance(found.outcome, Usable) or not set(wanted or ()) <= set(found.montage.electrodes)
    ]
    spelling = shared_spelling((each.electrodes for each in as_named), stored_channels)
    respell = cache(lambda names: other_names(names, named_channels(recipe), spelling))
    compared = [each.respelled(respell(each.electrodes)) for each in as_named]
    every = set(wanted or {name for each in compared for name in each.electrodes})
    shared = every.intersection(*(each.electrodes for each in compared))
    alike = every.intersection(*(each.electrodes for each in as_named))
    if common_channels and alike and alike != shared and not stored and recall(recipe.with_channels(alike)):
        # The cohort was built on the channels that have one name throughout, and goes on with those.
        shared = alike
    if len(every) > 1 and not wanted and all(len(each.electrodes) == 1 for each in compared):
        # One channel makes no network of electrodes, so nothing needs the names to agree.
        warnings.append(f"Each recording has one channel, but not the same one: {itemised(order(every))}.")
    elif shared != every:
        if not common_channels or not shared:
            raise EpochgraphError("\n".join([*warnings, differing(compared, every, shared)]))
        recipe = recipe.with_channels(shared)
        warnings.append(
            f"Keeping the {len(shared)} shared channels. Left out: {itemised(order(every - shared), 20)}."
        )
        findings = _examine_all(entries, recipe, file_hash, recall(recipe))

    findings = _rehearsed(findings, recipe)
    failed = tuple(found.outcome for found in findings if isinstance(found.outcome, Failure))
    usable = tuple(found.outcome for found in findings if isinstance(found.outcome, Usable))
    if not usable:
        raise none_usable([failure.message for failure in failed])
    sound = [found for found in findings if isinstance(found.outcome, Usable)]
    warnings += copies((each.entry, each.digest) for each in usable)
    warnings += mixed_rates(each.sfreq for each in usable)
    warnings += label_warnings({label for found in sound for label in found.labels if label}, recipe)
    return Survey(recipe, usable, failed, tuple(warnings), spelling)


def none_usable(messages: Sequence[str]) -> EpochgraphError:
    """The error for a source in which every recording failed."""
    lead = f"None of the {len(messages)} recordings can be used.\n" * (len(messages) != 1)
    return EpochgraphError(lead + itemised(messages, 5, "\n"))


def check_files(entries: Sequence[Entry]) -> None:
    """Refuse a manifest that lists files which do not exist."""
    absent = [
        f"{entry.where or entry.name}: {path}"
        for entry in entries
        for path in (entry.path, entry.annotations)
        if path and (entry.where or path != entry.path) and not os.path.exists(path)  # noqa: PTH110
    ]
    if absent:
        count = "A listed file does" if len(absent) == 1 else f"{len(absent)} listed files do"
        listing = itemised(absent, 20, "\n  ")
        raise EpochgraphError(
            f"{count} not exist:\n  {listing}\n"
            "Paths are relative to the manifest. Correct or remove those rows."
        )


def _examine_all(
    entries: Sequence[Entry],
    recipe: Recipe,
    file_hash: FileHash,
    known: Mapping[tuple[str, str], Known],
) -> list[_Finding]:
    with progress("Checking recordings", total=len(entries), unit="recording") as bar:

        def examine(entry: Entry) -> _Finding:
            found = _examine(entry, recipe, file_hash, known)
            bar.update()
            return found

        return spread(examine, entries)


def _examine(
    entry: Entry, recipe: Recipe, file_hash: FileHash, known: Mapping[tuple[str, str], Known]
) -> _Finding:
    try:
        recording = open_entry(entry, recipe)
    except EpochgraphError as error:
        place = entry.where if entry.path else entry.name
        return _Finding(entry, Failure(entry, f"{place}: {error}" if place else str(error)))
    found = partial(
        _Finding, entry, montage=Montage.of(entry.title, recording), renamed=renamed_keys(recording)
    )
    files = tuple(file.name for file in recording.files)
    # A label in the manifest is stored in place of those of the annotations, which the recipe asks about.
    recallable = entry.path and not ("label" in entry.metadata and (recipe.labels.keep or recipe.labels.map))
    try:
        fingerprint = fingerprint_of(entry, recording, "", file_hash) if recallable else ""
        if same := known.get((entry.name, fingerprint)):
            usable = Usable(
                entry, fingerprint, same.digest, same.n_epochs, same.n_channels, same.sfreq, files
            )
            return found(usable, labels=frozenset(same.labels))
        planned = plan(entry, recording, recipe)
        fingerprint = fingerprint or fingerprint_of(entry, recording, planned.digest, file_hash)
        alone = fingerprint_of(entry, replace(recording, files=()), "", file_hash) if entry.path else None
    except (EpochgraphError, OSError) as error:
        return found(Failure(entry, f"{entry.title}: {error}"))
    usable = Usable(
        entry,
        fingerprint,
        planned.digest,
        len(planned.slots),
        len(planned.cleaner.channels),
        planned.cleaner.sfreq,
        files,
        alone,
    )
    labels = frozenset(slot.label for slot in planned.slots)
    shape = _Shape(usable.n_channels, planned.n_samples, usable.sfreq, tuple(planned.bands.items()))
    return found(usable, labels=labels, shape=shape)


def _rehearsed(findings: Sequence[_Finding], recipe: Recipe) -> list[_Finding]:
    """The findings after the recipe has built one epoch of noise in each shape that the cohort has."""
    shapes = dict.fromkeys(found.shape for found in findings if found.shape)
    faults: dict[_Shape | None, str] = {}
    for shape in shapes:
        noise = np.random.default_rng(0).normal(0, 20, (1, shape.n_channels, shape.n_samples))
        try:
            build_block(Block.from_epochs(noise, shape.sfreq, dict(shape.bands)), recipe)
        except EpochgraphError as error:
            faults[shape] = f"Recipe {recipe.name}: {error}"
    if faults and all(found.shape in faults for found in findings if isinstance(found.outcome, Usable)):
        raise EpochgraphError(next(iter(faults.values())))
    return [
        replace(found, outcome=Failure(found.entry, f"{found.entry.title}: {faults[found.shape]}"))
        if found.shape in faults
        else found
        for found in findings
    ]
