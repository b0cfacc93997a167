"""Load a recipe from a built-in name or a TOML file, and check its options against the methods."""

import inspect
import json
import logging
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, get_type_hints

from pydantic import TypeAdapter, ValidationError

from ..runtime.errors import EpochgraphError, check_option
from .networks.own_code import Unregistered
from .networks.recipe_code import with_code
from .networks.registry import method
from .reading.tables import read_text
from .recipes.recipe import Recipe, electrode_names
from .recipes.settings import Clean, Epochs, Evaluation, Labels, Settings, explain

logger = logging.getLogger(__name__)

_FOLDER = Path(__file__).parent / "recipes"
DEFAULTS = ("default-1", "default-2")
"""Each release's default recipe, oldest first. The name `default` means the last."""
_TABLES: dict[str, type[Settings]] = {
    "clean": Clean,
    "epochs": Epochs,
    "labels": Labels,
    "evaluation": Evaluation,
}
_KEYS = (
    "name",
    "description",
    "extends",
    "channels",
    "rename",
    "bands",
    "regions",
    "storage",
    "build",
    *_TABLES,
)
_EARLIER = "_under_earlier_defaults"


def built_in_recipes() -> list[str]:
    """The names that `load_recipe` knows."""
    return sorted(["default", *(path.stem for path in _FOLDER.glob("*.toml"))])


def load_recipe(recipe: "str | PathLike[str] | Recipe | None" = "default") -> Recipe:
    """Load a built-in recipe or a TOML file, and check its settings.

    Parameters
    ----------
    recipe : str, path-like, Recipe or None, default "default"
        The name of a built-in recipe (`default`, `default-1`, `default-2`, `motif-cnn`, `multiplex-lphvg`,
        `psd-visibility`, `psd-visibility-5s` or `recurrence-sfcnn`) or the path of a TOML file. `default` is
        the newest numbered default. A file needs only the settings that differ from it, or from the built-in
        recipe that its key `extends` names. A `Recipe` is returned unchanged, and None means `"default"`.

    Returns
    -------
    Recipe
        All settings, including the inherited ones and the defaults of each method. Given to `ingest_cohort`
        or `open_cohort`, it also finds a cohort that the same name or file built under an earlier default.

    Raises
    ------
    EpochgraphError
        If the recipe is not found, or has an unknown key or an invalid value.

    Examples
    --------
    >>> from pathlib import Path
    >>> from epochgraph.ingest import load_recipe
    >>> load_recipe("default").epochs.length
    5.0
    >>> _ = Path("sleep.toml").write_text("epochs.length = 30")
    >>> recipe = load_recipe("sleep.toml")
    >>> recipe.name, recipe.epochs.length, recipe.clean.lowpass
    ('sleep', 30.0, 45.0)
    """
    if isinstance(recipe, Recipe):
        return recipe
    if not recipe or (isinstance(recipe, str) and recipe.lower() == "default"):
        *earlier, now = (load_recipe(name).model_copy(update={"name": "default"}) for name in DEFAULTS)
    else:
        path = _locate(recipe)
        text, doubts = read_text(path)
        for doubt in doubts:
            logger.warning(doubt)
        earlier, now = [], _load(path, text, DEFAULTS[-1])
        for default in DEFAULTS[:-1]:
            with suppress(EpochgraphError):
                earlier.append(_load(path, text, default))
    # Kept as a cached property is, so it is no part of the id, of equality or of what is stored.
    # The key keeps a copy with other settings from claiming this history.
    vars(now)[_EARLIER] = {_on(now, None).id: [each for each in reversed(earlier) if each.id != now.id]}
    return now


def meanings(recipe: Recipe) -> list[Recipe]:
    """What a loaded recipe's name or file means now, then under each earlier default. Each means only itself."""
    now = recipe.model_copy()
    earlier = vars(now).pop(_EARLIER, {}).get(_on(now, None).id, [])
    return [now, *(meanings(_on(each, now.channels))[0] for each in earlier)]


def as_stored(recipe: Recipe, row: Mapping[str, Any]) -> Recipe | None:
    """The recipe with the channels of a stored one (`id`, `name`, `settings`), if only flags set them apart."""
    if row["id"] == recipe.id:
        return recipe
    # Flags keep the name. Under another name, it was another file that chose the channels.
    names = {row["name"], recipe.name}
    channels = json.loads(row["settings"]).get("channels")
    if not channels or (len(names) > 1 and not names <= {"default", *DEFAULTS}):
        return None
    narrowed = _on(recipe, tuple(channels))
    return narrowed if narrowed.id == row["id"] and {*channels} <= {*(recipe.channels or channels)} else None


def _on(recipe: Recipe, channels: tuple[str, ...] | None) -> Recipe:
    return recipe.model_copy(update={"channels": channels})


def _load(path: Path, text: str, default: str) -> Recipe:
    try:
        settings = _settings(path, text, default)
        tables = settings.pop("build")
        if not tables or not isinstance(tables, list) or not all(isinstance(t, dict) for t in tables):
            raise EpochgraphError('Write each method as [[build]], with kind = "..." on the next line.')
        loaded = with_code(Recipe.model_validate({**settings, "steps": [_step(table) for table in tables]}))
        if not isinstance(loaded.clean.reference, str):
            clean = loaded.clean.model_copy(update={"reference": electrode_names(loaded.clean.reference)})
            loaded = loaded.model_copy(update={"clean": clean})
        return loaded.with_channels(loaded.channels) if loaded.channels else loaded
    except ValidationError as error:
        raise EpochgraphError(f"{path.name}: {explain(error)}") from None
    except EpochgraphError as error:
        message = str(error)
        kind = Unregistered if isinstance(error, Unregistered) else EpochgraphError
        raise kind(message if path.name in message else f"{path.name}: {message}") from None


def _locate(recipe: str | PathLike[str]) -> Path:
    if isinstance(recipe, str) and recipe.lower() in built_in_recipes():
        return _built_in(recipe.lower())
    path = Path(recipe).expanduser()
    if not path.is_file():
        if not path.suffix and len(path.parts) == 1:
            check_option("recipe", str(recipe), built_in_recipes())
        raise EpochgraphError(
            f"There is no recipe file {path}. Check the path, or use one of: {', '.join(built_in_recipes())}."
        )
    return path


def _built_in(name: str) -> Path:
    return _FOLDER / f"{name}.toml"


def _settings(path: Path, text: str, default: str) -> dict[str, Any]:
    own = _lower_keys(_parse(text))
    if not own:
        raise EpochgraphError("It holds no settings. Check that it was saved, or leave out --recipe.")
    for key in own:
        for table, model in _TABLES.items():
            if key in model.model_fields:
                raise EpochgraphError(f"{key} belongs below a line that says [{table}].")
        check_option("key", key, _KEYS)
    base = str(own.pop("extends", "default")).strip().lower()
    check_option("recipe to extend", base, built_in_recipes())
    parent = _built_in(default if base == "default" else base)
    settings = {} if path == _built_in(DEFAULTS[0]) else _settings(parent, read_text(parent)[0], default)
    settings.update(name=path.stem, description="")
    for key, value in own.items():
        if key in _TABLES and isinstance(value, dict):
            value = {**settings.get(key, {}), **_lower_keys(value)}
        keys = value.keys() if key in (*_TABLES, "rename") and isinstance(value, dict) else set()
        if misplaced := sorted(keys & {"channels", "extends", "storage"}):
            raise EpochgraphError(f"{misplaced[0]} belongs at the top of the file, above every [table].")
        settings[key] = None if key in ("channels", "regions") and value is False else value
    return settings


def _parse(text: str) -> dict[str, Any]:
    text = text.replace("\xa0", " ").replace("\u200b", "")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.strip().split("\n")[-1]
        raise EpochgraphError(
            f"{error}: {line.strip()!r}. In TOML a key is set once, text stands in straight quotes, "
            "numbers have a decimal point, and a comment begins with #."
        ) from None


def _lower_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    lowered = {}
    for key, value in table.items():
        name = key.strip().lower().replace("-", "_")
        if name in lowered:
            raise EpochgraphError(f"{name} is set twice. Remove one.")
        lowered[name] = value
    return lowered


def _step(table: Mapping[str, Any]) -> dict[str, Any]:
    given = _lower_keys(table)
    if "kind" not in given:
        raise EpochgraphError(
            f'A [[build]] has no kind (it has {", ".join(given) or "nothing"}). Add kind = "...".'
        )
    kind = str(given.pop("kind")).strip().lower()
    name = given.pop("name", kind)
    build = method(kind)
    parameters = {
        option: parameter
        for option, parameter in inspect.signature(build).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY
    }
    for option in given:
        check_option(f"{kind} option", option, [*parameters, "name"])
    # Only the options' annotations are resolved: the block's may be imported for type checkers alone.
    hints = {option: build.__annotations__.get(option, Any) for option in parameters}
    hints = get_type_hints(type("Options", (), {"__annotations__": hints}), {}, dict(build.__globals__), True)
    options = {}
    for option, parameter in parameters.items():
        value = given.get(option, parameter.default)
        if value is parameter.empty:
            raise EpochgraphError(f"{kind} needs the option {option}. Add it to that [[build]].")
        try:
            # Read as JSON, an array may be a tuple and 1 may be 1.0, but true is not a number.
            options[option] = TypeAdapter(hints[option]).validate_json(
                json.dumps(value, default=str), strict=True
            )
        except ValidationError as error:
            raise EpochgraphError(explain(error, kind, option)) from None
    return {"kind": kind, "name": name, "options": options}
