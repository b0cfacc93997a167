"""The checks that a finding must pass, and a sentence for each that it fails. No check changes p or q."""

from itertools import compress

import numpy as np

from ...graphstore.read.quality import QUALITY
from ...runtime.wording import listed
from .adjustment import rivalled
from .checks import Caveats, Checks
from .designs.design import Design
from .estimates import ALPHA

STANDS_OUT = 0.5
"""An edge stands out if it differs by at least this proportion of the largest difference in its network."""


def row_caveats(checks: Checks, other_p: np.ndarray) -> list[list[str]]:
    """The caveats of each row of the table. Only a finding has any, and a difference in quality is its own cause."""
    table = checks.table
    found = np.flatnonzero((table["q"] < ALPHA) & (table["kind"] != QUALITY))
    caveats: list[list[str]] = [[] for _ in range(len(table))]
    if len(found):
        alone = ((found[at], sentence) for at, sentence in checks.of_sets([[row] for row in found.tolist()]))
        for row, sentence in (*rivalled(checks, found, other_p), *alone, *_spread(checks, found)):
            caveats[row].append(sentence)
    return caveats


def standing_out(checks: Checks, rows: np.ndarray) -> np.ndarray:
    """Which of these edges of one network differ by nearly as much as any, or join the electrodes of those that do."""
    sizes = checks.layout.model.sizes(checks.values.to_numpy()[:, rows])
    ends = [(checks.rows[row]["source"], checks.rows[row]["target"]) for row in rows.tolist()]
    leading = {name for pair in compress(ends, sizes >= STANDS_OUT * sizes.max()) for name in pair}
    if regions := checks.regions:
        # A hemisphere dilutes the difference of a lobe that it overlaps, and still has it.
        own = set(regions.electrodes(leading))
        leading = {name for name, members in regions.members.items() if own.intersection(members)}
    return np.array([leading.issuperset(pair) for pair in ends])


def spreading_reference(design: Design) -> bool:
    """Whether a recording has a reference that mixes every electrode into all the others."""
    qualities = (part.recording.quality for part in design.sample.parts)
    return any(quality and quality.reference in ("average", "rest") for quality in qualities)


def _spread(checks: Checks, found: np.ndarray) -> Caveats:
    if "source" not in checks.table or not spreading_reference(checks.design):
        return
    for _, edges in checks.table.iloc[found].groupby(
        ["network", np.sign(checks.table["effect"].to_numpy()[found])]
    ):
        leading = standing_out(checks, edges.index.to_numpy())
        names = listed((edges["source"] + "-" + edges["target"])[leading], 3)
        for row in edges.index[~leading]:
            yield (
                row,
                (
                    f"It may not be a separate connection: it is under half the size of the largest difference in this "
                    f"network ({names} stand out), and the reference spreads each electrode's signal to all others."
                ),
            )
