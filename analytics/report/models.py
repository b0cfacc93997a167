"""What a report says of the stored evaluations: findings, warnings, figures and methods."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from ...graphstore.format.evaluations import Evaluation
from ...runtime.wording import count, listed
from .. import wording
from ..figures.model_tests import SCORES, difference_text, plot_differences, plot_permutations, plot_sites
from ..figures.models import plot_confusion, plot_models, plot_predictions, plot_roc
from ..model_names import model_names
from ..statistics.estimates import ALPHA
from ..statistics.model_differences import SHARED_TRAINING, TRAINING_MEAN, leading_pairs
from .model_scores import levels, score, score_sentences, split_words
from .quality import is_quality
from .statement import Statement
from .study import Study

MOST_MODELS = 4
MOST_DRAWN = 6
QUALITY_MODEL = "quality"


def model_findings(study: Study) -> list[Statement]:
    table = study.differences
    named = [pair for pair in _named(study) if pair[1].model != QUALITY_MODEL]
    found = [_model(study, name, evaluation, table) for name, evaluation in named[:MOST_MODELS]]
    baselines = [pair for pair in _named(study) if pair[1].model == QUALITY_MODEL]
    found += [_quality_model(study, name, evaluation, table) for name, evaluation in baselines[:1]]
    if rest := [name for name, _ in (*named[MOST_MODELS:], *baselines[1:])]:
        lead = f"{count(len(rest), 'more evaluation')} under Models."
        found.append(Statement(lead, f"{listed(rest)}.", "models"))
    return found


def model_warnings(study: Study) -> list[str]:
    found = []
    if leaky := [evaluation for evaluation in study.evaluations if evaluation.leaky]:
        found.append(
            f"Leaky split: the scores of {listed(dict.fromkeys(f'{e.model} ({e.split})' for e in leaky))} may be "
            "far too high, because a model can recognise the subject or a neighbouring epoch. They do not tell "
            f"how it would do on a new person.{_leak_sizes(study)}"
        )
    shared = (note for e in study.evaluations if e.external for note in e.notes if "subject id" in note)
    return found + [f"External test: {note}" for note in dict.fromkeys(shared)]


def model_plots(study: Study) -> Iterator[tuple[str, Callable[[], Figure]]]:
    for task in ("classification", "regression"):
        if own := [evaluation for evaluation in study.evaluations if evaluation.task == task]:
            yield "models", partial(plot_models, own)
    table = leading_pairs(study.differences)
    for name in table["score"].unique():
        yield "differences", partial(plot_differences, table, name, levels(study.evaluations[0])[0])
    for evaluation in study.evaluations[:MOST_DRAWN]:
        plot = plot_confusion if evaluation.classes else plot_predictions
        place = "diagnostics" if evaluation.classes else "scatter"
        yield place, partial(plot, evaluation, "epoch")
        yield place, partial(plot, evaluation, "recording")
        if evaluation.classes:
            yield place, partial(plot_roc, evaluation)
    for evaluation in [each for each in study.evaluations if each.permutations][:MOST_DRAWN]:
        yield "permutations", partial(plot_permutations, evaluation, levels(evaluation)[0])
    for evaluation in [each for each in study.evaluations if each.sites][:MOST_DRAWN]:
        yield "sites", partial(plot_sites, evaluation, levels(evaluation)[0])


def model_methods(study: Study, descriptions: Mapping[str, str]) -> list[str]:
    evaluations, protocols, described = study.evaluations, defaultdict(dict), {}
    for e in evaluations:
        repeats = f", repeated {e.repeats} times," if e.repeats > 1 else ""
        leak = ", which leaks information into the test data" if e.leaky else ""
        how = f", {split_words(e)}" if e.external else f" in {e.folds} folds{repeats} {split_words(e)}{leak}"
        protocols["evaluated" if e.external else "cross-validated", how][e.model] = None
        options = e.settings.get("options", {})
        own = f"our own, written with {options['library']}" if "library" in options else None
        if description := own or descriptions.get(e.model):
            described[e.model] = f"The model {e.model} is {description}."
    sentences = [
        f"We {verb} the {'model' if len(models) == 1 else 'models'} {listed(models, len(models))}{how}."
        for (verb, how), models in protocols.items()
    ]
    sentences += described.values()
    if any(e.classes for e in evaluations):
        sentences.append(
            "We report balanced accuracy per epoch and, from the mean predicted probability, per recording, with "
            "95% intervals from resampling subjects."
        )
    if not all(e.classes for e in evaluations):
        sentences.append(
            "To predict a number, epochgraph's models minimise the squared error (a support vector machine, its own "
            "loss), and ridge regression, with a penalty chosen on the training data, replaces logistic regression. "
            "We report R² and the mean absolute error per epoch and, from the mean prediction, per recording, beside "
            "those of the training mean, with 95% intervals from resampling subjects."
        )
    if any(e.permutations for e in evaluations):
        sentences.append(
            "A permutation p is the proportion of shuffles, with the observed order counted as one, that score at "
            "least as well. Values were shuffled between subjects, or within those who have several, and each "
            "cross-validation was then run again."
            + " In an external test, only the test cohort was shuffled."
            * any(e.external for e in evaluations)
        )
    if len(study.differences):
        sentences.append(
            "Differences on the same folds have paired t intervals, with a variance from resampling subjects that is "
            f"multiplied by {SHARED_TRAINING} where the subjects trained each other's models."
        )
    return sentences


def _named(study: Study) -> list[tuple[str, Evaluation]]:
    return list(zip(model_names(study.evaluations), study.evaluations, strict=True))


def _against(table: pd.DataFrame, name: str, evaluation: Evaluation) -> dict[str, dict]:
    """The paired differences in the main score at the main level, by the name of the other model."""
    rows = table.loc[
        (table["model"] == name) & (table["level"] == levels(evaluation)[0]) & (table["score"] != "mae")
    ]
    return {row["against"]: row for row in rows.to_dict("records")}


def _matches(baseline: Evaluation, evaluation: Evaluation) -> bool | None:
    """Whether the score is within or below the baseline's interval. None if they did not have the same task."""
    tasks = [
        (
            e.split,
            e.classes,
            e.external and e.external.test_cohort,
            {name: value for name, value in e.settings.items() if value and name != "options"},
        )
        for e in (baseline, evaluation)
    ]
    if tasks[0] != tasks[1]:
        return None
    (own, interval), (other, _) = (each.main_score(levels(baseline)[0]) for each in (baseline, evaluation))
    return other <= (interval[1] if interval else own)


def _beats_chance(name: str, evaluation: Evaluation, table: pd.DataFrame) -> bool | None:
    """By the permutation test if it had enough shuffles, and otherwise by the intervals. None if there is neither."""
    level = levels(evaluation)[0]
    scores, (value, interval) = getattr(evaluation, level), evaluation.main_score(level)
    if evaluation.permutations + 1 >= 1 / ALPHA:
        floor = evaluation.chance if evaluation.classes else scores.baseline_r2
        return scores.p <= ALPHA and value > floor
    if interval is None:
        return None
    # A subject's own training mean can have an R² far above 0.
    if not evaluation.classes and scores.baseline_r2 > 0:
        return _against(table, name, evaluation)[TRAINING_MEAN]["low"] > 0
    return interval[0] > evaluation.chance


def _chance(evaluation: Evaluation) -> str:
    return "chance" if evaluation.classes else "the training mean"


def _quality_model(study: Study, name: str, baseline: Evaluation, table: pd.DataFrame) -> Statement:
    level, better = levels(baseline)[0], _beats_chance(name, baseline, table)
    if baseline.leaky or better is None:
        lead = _model(study, name, baseline, table).lead
    elif better:
        lead = f"Recording quality alone predicts {baseline.by} better than {_chance(baseline)}."
    else:
        lead = f"Recording quality alone does not clearly predict {baseline.by}."
    verdicts = {other: _matches(baseline, e) for other, e in _named(study) if e.model != QUALITY_MODEL}
    matched, above = ([other for other, own in verdicts.items() if own is wanted] for wanted in (True, False))
    reach = f"{'' if baseline.classes else 'an R² of '}{score(baseline, level)} per {level}"
    chance = f"; chance is {baseline.chance:.0%}" if baseline.classes else ""
    detail = (
        f"Model {name} sees only the quality measures, and reaches {reach}{chance}. A model whose score it matches "
        "says little about the brain."
    )
    detail += (
        f" It matches {listed(matched)}, whose score is within or below that interval." if matched else ""
    )
    detail += f" {'Model' if len(above) == 1 else 'Models'} {listed(above)} scored higher." if above else ""
    return Statement(lead, detail, "models")


def _model(study: Study, name: str, evaluation: Evaluation, table: pd.DataFrame) -> Statement:
    better = _beats_chance(name, evaluation, table)
    if evaluation.leaky:
        lead = f"The score of model {name} is not a fair test."
    elif better is None:
        lead = f"Model {name} was tested on too few subjects to judge."
    elif better:
        baselines = [e for e in study.evaluations if e.model == QUALITY_MODEL and e is not evaluation]
        matched = any(_matches(baseline, evaluation) for baseline in baselines)
        but = ", but not clearly better than recording quality does" if matched else ""
        lead = f"Model {name} predicts {evaluation.by} better than {_chance(evaluation)}{but}."
    else:
        lead = f"Model {name} is not clearly better than {_chance(evaluation)}."
    several_tasks = len({e.classes for e in study.evaluations}) > 1
    detail = f"The classes are {listed(evaluation.classes)}. " if several_tasks and evaluation.classes else ""
    detail += score_sentences(evaluation)
    power = [row for other, row in _against(table, name, evaluation).items() if other.startswith("bandpower")]
    for row in [row for row in power if row["low"] == row["low"]][-1:]:
        verdict = (
            "better than"
            if row["low"] > 0
            else "worse than"
            if row["high"] < 0
            else "not clearly different from"
        )
        unit = " percentage points" if evaluation.classes else ""
        detail += (
            f" It is {verdict} {row['against']}: the difference in {SCORES[row['score']]} is "
            f"{difference_text(row)}{unit}."
        )
    return Statement(lead, detail + _without_eeg(study, evaluation), "models")


def _without_eeg(study: Study, evaluation: Evaluation) -> str:
    """The strongest confound among the report's own subjects, if its score is of the same kind."""
    if evaluation.external and evaluation.external.test_cohort != study.cohort.name:
        return ""
    # With other subjects or classes, the two scores are not of the same task.
    if any(evaluation.settings.get(name) for name in ("where", "cypher", "merge", "stages")):
        return ""
    for rival in study.confounds:
        if (
            rival.severe
            and not is_quality(study, rival)
            and (rival.correct is None) != bool(evaluation.classes)
        ):
            feat = f"reaches {rival.score:.0%}" if evaluation.classes else rival.feat
            return f" Without any EEG, {rival.column} {feat}."
    return ""


def _leak_sizes(study: Study) -> str:
    """A sentence that compares each leaky score with that of the same model and task on unseen subjects."""
    sentences = ""
    for task, title, shown in (
        ("classification", "Balanced accuracy", "{:.0%}".format),
        ("regression", "R²", wording.fixed),
    ):
        pairs = [
            f"{leaky.model} {shown(leaky.main_score('epoch')[0])} against {shown(sound.main_score('epoch')[0])}"
            for leaky in study.evaluations
            for sound in study.evaluations
            if leaky.leaky
            and (leaky.task, sound.split) == (task, "subject")
            and (leaky.model, leaky.classes, leaky.settings) == (sound.model, sound.classes, sound.settings)
        ]
        sentences += f" {title} per epoch, leaky against unseen subjects: {listed(pairs)}." if pairs else ""
    return sentences
