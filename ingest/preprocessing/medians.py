"""The median of large arrays."""

import numpy as np


def median(values: np.ndarray, axis: int) -> np.ndarray:
    """What `np.median` gives. NumPy sorts with vector instructions, and its own median selects without them."""
    ordered = np.moveaxis(values, axis, -1).copy()
    ordered.sort()
    n = ordered.shape[-1]
    middle = ordered[..., n // 2] if n % 2 else (ordered[..., n // 2 - 1] + ordered[..., n // 2]) / 2
    return np.where(np.isnan(ordered[..., -1]), np.nan, middle)
