"""Compare the vertices and links of a recording's networks with what they were made from."""

import shlex
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...ingest.networks.network import Network
from ..statements import statements
from ..store import Store
from ..write.subgraphs import is_ranked, link_columns, link_tops, vertex_properties

_load = statements(__file__)

_LINKS_A_REQUEST = 200_000
_NO_TOP = -1.0


def subgraph_faults(
    store: Store, networks: list[tuple[str, str, Network]], recording: dict[str, Any]
) -> Iterator[str]:
    """`networks` has the element id of each, its name in a message, and what it should hold."""
    channels, ranked = recording["channels"], recording["provenance"].get("ranked")
    step = max(1, _LINKS_A_REQUEST // max((len(network.edges) + 1 for *_, network in networks), default=1))
    for at in range(0, len(networks), step):
        some = networks[at : at + step]
        rows = store.rows(_load("verify_subgraphs"), networks=[element for element, *_ in some])
        found = {row["element"]: row for row in rows}
        for element_id, name, network in some:
            row = found[element_id]
            vertices = sorted(row["vertices"], key=lambda vertex: vertex.get("number", -1))
            expected = vertex_properties(network, channels)
            if len(vertices) != len(expected) or not all(map(holds, vertices, expected)):
                yield f"the vertices of {name} differ from its packed form"
            elif not _same_links(row, link_columns(network, channels)):
                yield f"the links of {name} differ from its packed form"
            elif ranked and is_ranked(network) and not _same_tops(row, network):
                yield (
                    f"the links of {name} have a missing or wrong `top`. "
                    f"Run `epochgraph rank --again --cohort {shlex.quote(recording['cohort'])}`"
                )


def holds(found: dict[str, Any], expected: dict[str, Any]) -> bool:
    """Whether the expected properties are present. Extra ones are allowed, since users may add their own."""
    return expected.items() <= found.items()


def _same_links(found: dict[str, Any], expected: dict[str, Any]) -> bool:
    if (
        not len(found["sources"])
        == len(found["targets"])
        == len(found["weights"])
        == len(expected["sources"])
    ):
        return False
    order = np.lexsort((found["targets"], found["sources"]))
    layers = expected["layers"] or []
    return (
        all(np.array_equal(np.take(found[end], order), expected[end]) for end in ("sources", "targets"))
        and np.allclose(np.take(found["weights"], order), expected["weights"], 1e-12, 0, equal_nan=True)
        and len(found["layers"]) == len(layers)
        and (not layers or [found["layers"][at] for at in order] == layers)
    )


def _same_tops(found: dict[str, Any], network: Network) -> bool:
    # The stored weights decide, since a mean that is computed again may differ in its last digit.
    order = np.lexsort((found["targets"], found["sources"]))
    expected = link_tops(network, np.take(found["weights"], order))
    return [found["tops"][at] for at in order] == [_NO_TOP if top is None else top for top in expected]
