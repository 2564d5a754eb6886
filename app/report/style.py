"""What the plots and the page share."""

from matplotlib.axes import Axes

# Told apart with any colour vision, and in grey by their lightness.
COLOURS = {
    "store": "#0072b2",
    "retrieve": "#e69f00",
    "reshuffle": "#009e73",
    "stock": "#aab4bf",
    "fault": "#d7191c",
}


def given_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]
