"""The message-passing path of the default model, and its gradient."""

from collections.abc import Callable, Mapping

import numpy as np
import torch
from torch import Tensor, nn
from torch_geometric.nn import DenseGraphConv

from ...state import State


class MultiplexNetwork(nn.Module):
    """It returns logits (batch_size, n_classes).

    The inputs are `nodes` (batch_size, n_channels, n_features), `pairs` (batch_size, n_pairs, n_layers) and
    `present` (batch_size, n_channels).

    An electrode's first state comes from its own features, its row of every layer and an embedding of its name.
    Each learnt graph weights a pair by a combination of its layers, and is used for one round of message passing
    (Morris et al. 2019). The read-out has separate weights for each electrode, because pooling would lose the
    electrode's identity. Networks of electrodes are nearly complete, so dense matrices are much faster than edge lists.
    """

    pair_of: Tensor

    def __init__(
        self,
        electrodes: int,
        features: int,
        layers: int,
        classes: int,
        hidden: int,
        graphs: int,
        dropout: float,
    ) -> None:
        super().__init__()
        first, second = torch.triu_indices(electrodes, electrodes, 1)
        pair_of = torch.full((electrodes, electrodes), len(first))
        pair_of[first, second] = pair_of[second, first] = torch.arange(len(first))
        self.register_buffer("pair_of", pair_of.flatten(), persistent=False)
        self.own = nn.Linear(features, hidden)
        self.profile = nn.Linear(electrodes * layers, hidden, bias=False)
        self.identity = nn.Parameter(0.1 * torch.randn(electrodes, hidden))
        self.mix = nn.Parameter(torch.randn(layers, graphs) / layers**0.5)
        self.affinity = nn.Parameter(torch.zeros(electrodes, electrodes, graphs))
        self.convolutions = nn.ModuleList(DenseGraphConv(hidden, hidden) for _ in range(graphs))
        self.dropout = nn.Dropout(dropout)
        self.read_out = nn.Linear(electrodes * hidden, classes)

    def forward(self, nodes: Tensor, pairs: Tensor, present: Tensor) -> Tensor:
        batch, size = present.shape
        # The added pair of zeros fills the diagonal.
        layers = (
            nn.functional.pad(pairs, (0, 0, 0, 1)).index_select(1, self.pair_of).view(batch, size, size, -1)
        )
        states = self.own(self.dropout(nodes)) + self.profile(layers.flatten(2)) + self.identity
        states = nn.functional.elu(states) * present[..., None]
        graphs = torch.sigmoid(layers @ self.mix + self.affinity) / size
        messages = [convolve(states, graphs[..., k]) for k, convolve in enumerate(self.convolutions)]
        if messages:
            states = states + nn.functional.elu(torch.stack(messages).mean(dim=0)) * present[..., None]
        return self.read_out(self.dropout(states.flatten(1)))


def gradient(
    weights: Mapping[str, np.ndarray],
    pair_of: np.ndarray,
    nodes: np.ndarray,
    pairs: np.ndarray,
    present: np.ndarray,
    kept: np.ndarray,
    errors_of: Callable[[np.ndarray], np.ndarray],
) -> State:
    """The gradient of a loss through `MultiplexNetwork.forward`, by the name of each parameter.

    `nodes` have had their dropout, and `kept` is that of the read-out. `errors_of` gives the gradient with respect
    to the logits. The arrays are so small that autograd spends most of its time between operations, not in them.
    Below, a row is one electrode of one epoch, and `of_x` is the gradient with respect to `x`.
    """
    batch, size = present.shape
    nodes, present = nodes.reshape(batch * size, -1), present.reshape(-1, 1)
    layers = (
        pairs.take(pair_of, axis=1, mode="clip")
        if size > 1
        else np.zeros((batch, 1, pairs.shape[2]), pairs.dtype)
    )
    layers[:, :: size + 1] = 0
    profiles = layers.reshape(batch * size, -1)
    first = nodes @ weights["own.weight"].T + profiles @ weights["profile.weight"].T
    first.reshape(batch, size, -1)[:] += weights["identity"] + weights["own.bias"]
    states, slopes = _elu(first, present)  # (n_rows, hidden)
    passed, back = _messages(weights, layers, states, present) if weights["mix"].size else (0, None)
    read = (states + passed).reshape(batch, -1) * kept
    errors = errors_of(read @ weights["read_out.weight"].T + weights["read_out.bias"])

    of_last = ((errors @ weights["read_out.weight"]) * kept).reshape(states.shape)
    of_states, found = back(of_last) if back else (0, {})
    of_first = (of_last + of_states) * slopes
    of_identity = of_first.reshape(batch, size, -1).sum(axis=0)
    return found | {
        "own.weight": of_first.T @ nodes,
        "own.bias": of_identity.sum(axis=0),
        "profile.weight": of_first.T @ profiles,
        "identity": of_identity,
        "read_out.weight": errors.T @ read,
        "read_out.bias": errors.sum(axis=0),
    }


def _messages(
    weights: Mapping[str, np.ndarray], layers: np.ndarray, states: np.ndarray, present: np.ndarray
) -> tuple[np.ndarray, Callable[[np.ndarray], tuple[np.ndarray, State]]]:
    """What message passing adds to the states, and a function from its gradient to those of the states and weights."""
    size, _, n_graphs = weights["affinity"].shape
    links, by_epoch = layers.reshape(-1, layers.shape[2]), states.reshape(len(layers), size, -1)
    names = ("lin_rel.weight", "lin_rel.bias", "lin_root.weight")
    relations, biases, roots = (
        np.array([weights[f"convolutions.{k}.{name}"] for k in range(n_graphs)]) / n_graphs for name in names
    )
    # With the graphs on the first axis each is contiguous, which makes its products several times faster.
    mixed = (weights["mix"].T.copy() @ links.T).reshape(n_graphs, -1, size, size)
    mixed += weights["affinity"].transpose(2, 0, 1).copy()[:, None]
    gates = (np.tanh(mixed / 2) + 1) / 2
    graphs, root = gates / size, roots.sum(axis=0)
    gathered = (graphs @ by_epoch).reshape(n_graphs, *states.shape)
    messages = (gathered @ relations.swapaxes(1, 2)).sum(axis=0) + states @ root.T + biases.sum(axis=0)
    passed, slopes = _elu(messages, present)

    def back(of_passed: np.ndarray) -> tuple[np.ndarray, State]:
        of_messages = of_passed * slopes
        of_gathered = (of_messages @ relations).reshape(n_graphs, *by_epoch.shape)
        of_mixed = (of_gathered @ by_epoch.swapaxes(1, 2)) * graphs * (1 - gates)
        found = {
            "mix": (of_mixed.reshape(n_graphs, -1) @ links).T,
            "affinity": of_mixed.sum(axis=1).transpose(1, 2, 0),
        }
        of_bias, of_root = of_messages.sum(axis=0), of_messages.T @ states
        for k, of_relation in enumerate(of_messages.T @ gathered):
            for name, values in zip(names, (of_relation, of_bias, of_root), strict=True):
                found[f"convolutions.{k}.{name}"] = values / n_graphs
        sent_back = (graphs.swapaxes(2, 3) @ of_gathered).sum(axis=0).reshape(states.shape)
        return sent_back + of_messages @ root, found

    return passed, back


def _elu(values: np.ndarray, present: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The activation and its slope, which are 0 at an absent electrode."""
    slopes = np.exp(np.minimum(values, 0))
    return np.maximum(values, slopes - 1) * present, slopes * present
