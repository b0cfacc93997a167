"""Choose the recipe of an ingest, so that a new default does not disturb an existing study."""

import json
import logging
import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..graphstore.read.cohorts import check_cohort, list_cohorts, stored_recordings
from ..graphstore.store import Store
from ..ingest.networks.registry import IMPORTED
from ..ingest.reading.pooling import other_names
from ..ingest.recipe_loader import DEFAULTS, as_stored, load_recipe, meanings
from ..ingest.recipes.recipe import Recipe
from ..runtime.errors import EpochgraphError

_log = logging.getLogger(__name__)

_NEW_DEFAULT_ADDS = (
    "sharp filters, removal of mains, bad channels and blinks, the average reference, "
    "dropping of gross artefacts, the networks ciplv and oaec, and compact storage"
)


def choose_recipe(store: Store, cohort: str, given: Recipe | None, channels: Iterable[str] | None) -> Recipe:
    """The recipe to build with, narrowed to `channels`. Given again, it is chosen again without a warning."""
    held = _held(store, cohort)
    if given is None and len(held) == 1:
        own = Recipe.from_json(held[0]["settings"])
        if any(step.kind == IMPORTED for step in own.steps):
            raise EpochgraphError(
                f"Cohort {cohort!r} holds imported matrices. Add more with `epochgraph import`, or give a --recipe "
                "to store networks from recordings beside them."
            )
        if _lacks_new_default(own):
            _offer_new_default(cohort, held[0])
        return _spelt_as_held(own.with_channels(channels), held) if channels else own

    recipe = given or load_recipe("default")
    candidates = meanings(recipe.with_channels(channels) if channels else recipe)
    candidates = [_spelt_as_held(each, held) for each in candidates]
    # What would be found unchanged comes first, then what was built on other channels. In each, the newest.
    found = [(each, row) for each in candidates for row in held if row["id"] == each.id] or [
        (each, row)
        for each, whole in zip(candidates, meanings(recipe), strict=True)
        for row in held
        if as_stored(whole, row)
    ]
    if not found or found[0][0] is candidates[0]:
        return candidates[0]
    earlier, row = found[0]
    _offer_new_default(cohort, row)
    if channels or sum(each is earlier for each, _ in found) > 1:
        return earlier
    return as_stored(earlier, row) or earlier


def stored_channels(store: Store, cohort: str, recipe: Recipe) -> list[tuple[str, ...]]:
    """The channels of each recording that is stored under the recipe, or else under it with fewer channels."""
    ids = [row["id"] for row in _held(store, cohort) if as_stored(recipe, row)]
    return [
        each.channels
        for recipe_id in ([recipe.id] if recipe.id in ids else ids)
        for each in stored_recordings(store, cohort, recipe_id)
    ]


def _spelt_as_held(recipe: Recipe, held: Sequence[Mapping[str, Any]]) -> Recipe:
    """The stored recipe, if this one only asks for its channels by other names, such as C3-M2 for C3-A2."""
    ids = {row["id"] for row in held}
    if not recipe.channels or recipe.id in ids:
        return recipe
    for row in held:
        new = other_names(recipe.channels, json.loads(row["settings"]).get("channels", ()))
        if (respelled := recipe.with_channels(new.get(name, name) for name in recipe.channels)).id in ids:
            return respelled
    return recipe


def _held(store: Store, cohort: str) -> list[dict[str, Any]]:
    """The cohort's recipes, without any that an interrupted ingest left with no recording."""
    cohorts = list_cohorts(store)
    ids = set(cohorts.loc[cohorts["cohort"] == cohort, "recipe_id"])
    return [row for row in check_cohort(store, cohort) if row["id"] in ids] if ids else []


def _lacks_new_default(recipe: Recipe) -> bool:
    """A stored recipe does not say what it extended, but only the new default brings these settings."""
    clean = recipe.clean
    follows_a_paper = recipe.evaluation and recipe.evaluation.protocol
    return not (follows_a_paper or clean.filters or clean.mains or clean.bad_channels or clean.artefacts)


def _offer_new_default(cohort: str, row: Mapping[str, Any]) -> None:
    newest = DEFAULTS[-1]
    if row["name"] in ("default", *DEFAULTS):
        move = f"ingest with --recipe {newest}"
    else:
        move = f'put extends = "{newest}" at the top of the recipe\'s file, and ingest with --recipe FILE'
    _log.warning(
        "Cohort %r goes on with its recipe %s (%s), which was built on an earlier default. A better default "
        "exists: it adds %s. To move, %s. The new networks are stored beside the old ones, and "
        "`epochgraph delete --cohort %s --recipe %s` removes the old ones.",
        cohort,
        row["name"],
        row["id"],
        _NEW_DEFAULT_ADDS,
        move,
        shlex.quote(cohort),
        row["id"],
    )
