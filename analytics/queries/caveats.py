"""Warn where montages, ties or the numbers of trials may decide a query's answer."""

import logging
from collections.abc import Mapping
from typing import Any

from ...graphstore.read.cohorts import Cohort
from ...graphstore.read.trials import trial_steps
from ...graphstore.statements import statements
from ...graphstore.store import Store
from ...ingest.networks.pair_counts import ROUNDING
from ...runtime.wording import listed
from .feasibility import selection

# A few ties, or a few dropped channels, are usual and change little.
MOST_TIED, LEAST_ELECTRODES = 0.25, 0.75

_load = statements(__file__)
_log = logging.getLogger(__name__)


def warn_of_trials(cohort: Cohort, values: Mapping[str, Any]) -> None:
    kinds = values.get("kinds") or [values["kind"]]
    for name, options in trial_steps(cohort).items():
        if name in kinds and not options.get("trials"):
            _log.warning(
                "%s is estimated across trials. Unless it is a debiased measure, fewer trials give higher weights. "
                "The recipe's option `trials` makes their numbers equal.",
                name,
            )


def warn_of_kept_links(
    store: Store, cohort: Cohort, values: Mapping[str, Any], stored: Mapping[str, Any]
) -> None:
    """`stored` is from `count_networks`."""
    if stored["lacking"]:
        _log.warning("Left out for having too few trials: %s.", listed(sorted(stored["lacking"])))
    sizes = [len(recording.channels) for recording in cohort.recordings]
    if min(sizes) < LEAST_ELECTRODES * max(sizes):
        _log.warning(
            "The recordings have from %d to %d electrodes. Each network is thresholded over all of its own, so "
            "the montage alone can make them differ. To rule that out, ingest them with --common-channels.",
            *(min(sizes), max(sizes)),
        )
    networks = store.rows(
        _load("tied_links"), **selection(cohort, values), density=values["density"], rounding=ROUNDING
    )
    if tied := [each["kind"] for each in networks if each["tied"] > MOST_TIED * each["kept"]]:
        _log.warning(
            "In %d of the %d networks that were checked, a density of %g cuts through many equal weights of %s. "
            "The order of the channels then decides which links are kept. Choose another density; for "
            "unweighted networks, density=1 keeps them as they are.",
            *(len(tied), len(networks), values["density"], listed(sorted(set(tied)))),
        )
