"""Where the energy goes."""

from matplotlib.axes import Axes

from ..instances import Instance, Plan
from ..validation import EnergySplit, validate
from .style import given_or_new

_BARS = {
    "by travel": {"empty": "#dde2e8", "loaded": "#aab4bf"},
    "by drive": {"portal": "#7fb8d8", "trolley": "#cde6f4", "lift": "#f0c566", "lower": "#fae8bf"},
}
_LABELLED_SHARE = 0.045


def plot_energy(instance: Instance, plan: Plan, ax: Axes | None = None) -> Axes:
    """The plan's kWh by drive, and by empty and loaded travel.

    Parameters
    ----------
    instance : Instance
        The problem.
    plan : Plan
        Any plan, also an invalid one.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return draw_energy(validate(instance, plan).split, given_or_new(ax))


def draw_energy(split: EnergySplit, ax: Axes) -> Axes:
    for bar, parts in _BARS.items():
        left_kwh = 0.0
        for part, colour in parts.items():
            kwh = getattr(split, f"{part}_kwh")
            drawn = ax.barh(bar, kwh, left=left_kwh, color=colour, edgecolor="white")
            if kwh > _LABELLED_SHARE * (split.empty_kwh + split.loaded_kwh):
                ax.bar_label(drawn, [f"{part}\n{kwh:.1f}"], label_type="center", fontsize=8)
            left_kwh += kwh
    ax.set_xlabel("kWh")
    return ax
