"""How many pairs of nodes a network has, and how a proportion of them is rounded. It needs no NumPy."""

ROUNDING = 0.5 + 1e-9
"""Halves round up. The margin catches products such as 0.35 × 90, which floats put just under the half."""


def pair_count(n_nodes: int, directed: bool) -> int:
    return n_nodes * (n_nodes - 1) // (1 if directed else 2)
