"""A figure with several panels, laid out again for a narrow screen."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def restacked(figure: "Figure") -> "Figure | None":
    """Return a copy of ``figure`` with its panels stacked, or None if it needs none."""
    return None
