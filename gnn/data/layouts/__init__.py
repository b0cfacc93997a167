"""How one epoch's stored networks become one PyG graph."""

from .base import Layout
from .choice import choose_layout
from .electrodes import Electrodes

__all__ = ["Electrodes", "Layout", "choose_layout"]
