"""Each move against its window."""

import re

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from ..instances import Instance, Plan
from ..instances.vocabulary.summary import printable
from ..validation import Verdict, validate
from .style import COLOURS, given_or_new

MOST_NAMED_MOVES = 60

_INK = "#1d2733"
_TICK_STEPS_S = (60, 300, 900, 1800, 3600, 7200, 14_400, 43_200, 86_400)


def plot_timeline(
    instance: Instance, plan: Plan, ax: Axes | None = None, *, part: slice = slice(None)
) -> Axes:
    """A line for each move, from the top, with its window and slack. A broken rule is ringed.

    Parameters
    ----------
    instance : Instance
        The problem.
    plan : Plan
        Any plan, also an invalid one.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.
    part : slice
        Picks moves.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return draw_timeline(instance, validate(instance, plan), part, given_or_new(ax))


def draw_timeline(instance: Instance, verdict: Verdict, part: slice, ax: Axes) -> Axes:
    moves = dict(list(enumerate(verdict.moves, 1))[part])
    orders = instance.orders_by_move()
    windows = {
        n: orders[move.coil, move.kind] for n, move in moves.items() if (move.coil, move.kind) in orders
    }
    width = max(0.7, min(6.0, 250 / max(1, len(moves))))
    last_s = max((move.end_s or 0.0 for move in moves.values()), default=0.0)  # Where open windows end.
    opens_s = [order.opens_s for order in windows.values()]
    closes_s = [last_s if order.latest_s is None else order.latest_s for order in windows.values()]
    ax.hlines(list(windows), opens_s, closes_s, colors="#d3d9e0", linewidths=width, label="window")
    if targets_s := {n: order.target_s for n, order in windows.items() if order.target_s is not None}:
        ax.plot(list(targets_s.values()), list(targets_s), "kd", markersize=min(width, 4), label="target")
    for kind in ("store", "retrieve", "reshuffle"):
        if own := {n: move for n, move in moves.items() if move.kind == kind}:
            starts_s = [m.start_s or 0.0 for m in own.values()]
            ends_s = [m.end_s or 0.0 for m in own.values()]
            ax.hlines(list(own), starts_s, ends_s, colors=COLOURS[kind], linewidths=width, label=kind)
            ax.plot(
                starts_s, list(own), "|", color=COLOURS[kind], markersize=width
            )  # Even the shortest shows.
    if spare := {n: (m.start_s or 0.0, m.start_by_s) for n, m in moves.items() if m.start_by_s is not None}:
        starts_s, limits_s = map(list, zip(*spare.values(), strict=True))
        ax.hlines(list(spare), starts_s, limits_s, colors=_INK, linewidths=0.7, linestyles=":", label="slack")
        ax.plot(limits_s, list(spare), "|", color=_INK, markersize=width)
    for number, (first_s, end_s) in enumerate(instance.breaks.within(*ax.get_xlim())):
        ax.axvspan(first_s, end_s, color="#f3e3ef", linewidth=0, zorder=0, label=None if number else "break")
    if faulty := sorted(
        {violation.move for violation in verdict.violations if violation.move} & moves.keys()
    ):
        starts_s = [moves[n].start_s or 0.0 for n in faulty]
        ax.scatter(starts_s, faulty, s=110, facecolors="none", edgecolors=COLOURS["fault"], label="violation")
    if len(moves) <= MOST_NAMED_MOVES:
        ax.set_yticks(
            list(moves),
            [f"{printable(m.coil)[:24]} ({n})" for n, m in moves.items()],
            parse_math=False,
            usetex=False,
            fontsize=7,
        )
    else:
        ax.set_ylabel("move")
    ax.set_ylim(max(moves, default=0) + 1, min(moves, default=1) - 1)
    _label_time(ax, instance)
    ax.legend(loc="upper right", frameon=False)
    return ax


def _label_time(ax: Axes, instance: Instance) -> None:
    first_s, last_s = ax.set_xlim(left=max(0.0, ax.get_xlim()[0]))
    step_s = next((step_s for step_s in _TICK_STEPS_S if (last_s - first_s) / step_s <= 9), None)
    ax.xaxis.set_major_locator(MultipleLocator(step_s) if step_s else MaxNLocator(6))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: _tick_label(instance.clock.label(time_s))))
    ax.set_xlabel("clock time" if instance.starts_at else "hours from the start")
    ax.grid(axis="x", color="#eef1f4")
    ax.set_axisbelow(True)


def _tick_label(label: str) -> str:
    """Without the seconds, and with a date or an offset on a line of its own."""
    return re.sub(r"(:\d\d):\d\d", r"\1 ", label).strip().replace(" ", "\n")
