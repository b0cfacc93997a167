"""A recipe: every setting between a recording and its networks, and the id that is computed from them."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import ValidationError, field_validator, model_validator

from ...runtime.errors import EpochgraphError, check_option
from ..reading.tables import NARROW, folded
from .settings import Clean, Epochs, Evaluation, Hertz, Labels, Name, Names, Settings, explain


class Step(Settings):
    """One `[[build]]`: a method, the name that its results are stored under, and its options."""

    kind: Name
    name: Name
    options: dict[str, Any]
    """With the method's defaults filled in. An option that is None is left out."""

    @field_validator("options")
    @classmethod
    def _immutable(cls, options: dict[str, Any]) -> dict[str, Any]:
        return {name: _tuples(value) for name, value in options.items() if value is not None}

    @property
    def across_trials(self) -> bool:
        """Whether the step gives one network for all epochs of a label, and none for each epoch."""
        return self.options.get("across") == "trials"


class Recipe(Settings):
    """All settings that turn a recording into networks. Create one with `load_recipe`; it is immutable.

    Attributes
    ----------
    name : str
        The name. By default it is the name of the TOML file without its extension.
    description : str, default ""
        What the recipe is for.
    channels : tuple of str or None, default None
        The electrodes to keep, or None for every EEG channel.
    rename : dict of str to str, or None, default None
        The `[rename]` table: the name to use for each of these names in a file. It applies before the EEG
        channels are chosen, so `channels` and the reference use the new names.
    clean : Clean
        The `[clean]` table: `reference`, `filters`, `mains`, `bad_channels`, `remove_blinks` and `artefacts`;
        `highpass`, `lowpass`, `notch`, `sfreq` and `max_sfreq` in Hz; and the
        peak-to-peak limits `max_amplitude` and `min_amplitude` in µV.
    epochs : Epochs
        The `[epochs]` table: `length` in seconds.
    labels : Labels
        The `[labels]` table, which says how annotations become the labels of epochs. Empty by default.
    bands : dict of str to (float, float)
        The lower and upper edge of each frequency band, in Hz.
    regions : dict of str to tuple of str, or None, default None
        The `[regions]` table: the electrodes of each named region, for statistics at the level `region`.
    storage : {"compact"} or None, default None
        `"compact"` rounds weights, node measures and arrays to single precision once they are computed, and
        packs the arrays. None, which a file gives as `"full"`, keeps double precision.
    steps : tuple of Step
        One for each `[[build]]` table, with the method's `kind`, the `name` under which its results are
        stored, and its `options`.
    evaluation : Evaluation or None, default None
        The `[evaluation]` table, which says how the recipe's paper tested its models.

    Examples
    --------
    >>> from epochgraph.ingest import Recipe, load_recipe
    >>> recipe = load_recipe("default")
    >>> recipe.bands["alpha"], [step.kind for step in recipe.steps[:3]]
    ((8.0, 12.0), ['natural', 'multiplex', 'plv'])
    >>> occipital = recipe.with_channels("o2, o1")
    >>> occipital.channels, occipital.id == recipe.id
    (('O1', 'O2'), False)
    >>> Recipe.from_json(recipe.to_json()).id == recipe.id
    True
    """

    name: Name
    description: str = ""
    channels: Names | None = None
    rename: dict[str, str] | None = None
    clean: Clean
    epochs: Epochs
    labels: Labels = Labels()
    bands: dict[Name, tuple[Hertz, Hertz]]
    regions: dict[Name, Names] | None = None
    storage: Literal["compact", "full"] | None = None
    steps: tuple[Step, ...]
    evaluation: Evaluation | None = None

    @field_validator("rename", mode="before")
    @classmethod
    def _one_name_each(cls, table: object) -> dict[str, str] | None:
        return None if table is None or table is False else _renaming(table) or None

    @field_validator("storage")
    @classmethod
    def _full_is_unset(cls, storage: str | None) -> str | None:
        return None if storage == "full" else storage

    @field_validator("regions")
    @classmethod
    def _standard_names(cls, regions: dict[str, tuple[str, ...]] | None) -> dict[str, tuple[str, ...]] | None:
        return {name: electrode_names(own) for name, own in regions.items()} if regions else None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name, (low, high) in self.bands.items():
            if low >= high:
                raise ValueError(f"bands.{name}: give [low, high] in Hz, not [{low:g}, {high:g}]")
        for step in self.steps:
            for band in step.options.get("bands", ()):
                check_option(f"band for {step.name}", band, self.bands)
        for name, count in Counter(step.name for step in self.steps).items():
            if count > 1:
                raise ValueError(
                    f'{count} [[build]] tables are named {name!r}. Give each its own name = "..."'
                )
        return self

    @property
    def id(self) -> str:
        """A 12-character hash of all settings except `name`, `description` and `evaluation`."""
        settings = self.model_dump(
            mode="json", exclude_none=True, exclude={"name", "description", "evaluation"}
        )
        # The order of the bands is that of an axis in the stored arrays.
        settings["bands"] = list(settings["bands"].items())
        if self.clean.sfreq:
            settings["clean"].pop("max_sfreq", None)
        if self.labels.keep:
            settings["labels"]["keep"].sort()
        canonical = json.dumps({key: value for key, value in settings.items() if value}, sort_keys=True)
        return hashlib.sha256(canonical.encode()).hexdigest()[:12]

    def with_channels(self, names: Iterable[str] | str) -> "Recipe":
        """Copy the recipe, and keep only the given electrodes.

        Parameters
        ----------
        names : iterable of str, or str
            The electrodes, or one string that separates them by commas or semicolons. Their spelling and order
            do not matter.

        Returns
        -------
        Recipe
            The copy. Its `channels` are standard names, in the standard order.
        """
        return self.model_copy(update={"channels": electrode_names(names)})

    def to_json(self) -> str:
        """Write the recipe as JSON, which `from_json` can read.

        Returns
        -------
        str
            Every setting that is not None.
        """
        return self.model_dump_json(exclude_none=True)

    @classmethod
    def from_json(cls, text: str) -> "Recipe":
        """Restore a stored recipe exactly, even if the defaults of a method have changed since.

        Parameters
        ----------
        text : str
            JSON from `to_json`.

        Returns
        -------
        Recipe
            The recipe as it was stored.
        """
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            raise EpochgraphError(
                f"A stored recipe cannot be read ({explain(error)}) A newer epochgraph may have written it."
            ) from None

    def __hash__(self) -> int:
        return hash(self.id)


def electrode_names(names: Iterable[str] | str) -> tuple[str, ...]:
    from ..reading.electrodes import canonical, order

    text = names if isinstance(names, str) else ",".join(names)
    listed = re.split("[,;]", text.translate(NARROW))
    electrodes = {canonical(name.strip()) for name in listed if name.strip()}
    if not electrodes:
        raise EpochgraphError("The list of channels is empty. Name at least one electrode.")
    return tuple(order(electrodes))


def _renaming(table: object) -> dict[str, str]:
    form = 'write a line for each channel below [rename], such as "EEG X1" = "Fp1", with both names in quotes'
    if not isinstance(table, dict):
        raise ValueError(form)
    first: dict[str, str] = {}
    for old, new in table.items():
        if not isinstance(new, str) or not new.strip() or not str(old).strip():
            raise ValueError(f"{old!r} is not given one new name; {form}")
        if re.search("[,;]", new.translate(NARROW)):
            raise ValueError(
                f"{old!r} is given the list {new!r}; give one name, without a comma or semicolon"
            )
        if table[twin := first.setdefault(folded(old), old)].strip() != new.strip():
            raise ValueError(
                f"{twin!r} and {old!r} are one name, but are given two new ones; remove one line"
            )
    return {old.strip(): new.strip() for old, new in table.items()}


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list | tuple) else value
