"""The best objective and the bound over a solve's time."""

from matplotlib.axes import Axes

from ..instances import Plan
from ..instances.vocabulary.plan import measure_of
from .style import COLOURS, given_or_new


def plot_progress(plan: Plan, ax: Axes | None = None) -> Axes:
    """How the best plan and the bound came closer while the plan was made.

    Parameters
    ----------
    plan : Plan
        That of a solve, with its `progress`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    ax = given_or_new(ax)
    for field, label, colour in (
        ("objective", "best plan", "store"),
        ("lower_bound", "lower bound", "retrieve"),
    ):
        points = [(p.time_s, getattr(p, field)) for p in plan.progress if getattr(p, field) is not None]
        if points:
            times_s, figures = zip(
                *points, (max(plan.runtime_s or 0.0, points[-1][0]), points[-1][1]), strict=True
            )
            ax.step(times_s, figures, where="post", label=label, color=COLOURS[colour])
    ax.set(xlabel="seconds of solving", ylabel=measure_of(plan).label)
    if ax.lines:
        ax.legend(frameon=False)
    return ax
