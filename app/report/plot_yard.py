"""The yard from above."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from ..instances import Instance, Move, Order, Place, Plan, Yard
from ..instances.vocabulary.origins import with_origins
from ..instances.vocabulary.summary import printable
from .style import COLOURS, given_or_new

# Half the width and height of a coil, in positions and rows, on each layer.
HALF_SIZES = {1: (0.92, 0.42), 2: (0.55, 0.27)}


def coil_roles(instance: Instance, moves: Sequence[Move]) -> dict[str, str]:
    """The colour of each coil that moves. Leaving goes before arriving, and that before giving way."""
    roles = {move.coil: "reshuffle" for move in moves}
    return (
        roles
        | dict.fromkeys(instance.orders_of("store"), "store")
        | dict.fromkeys(instance.orders_of("retrieve"), "retrieve")
    )


def gate_label(order: Order) -> str:
    """Return what a map calls an order's gate. It has little room for "input" and "output"."""
    return order.gate or ("in" if order.kind == "store" else "out")


def gate_names(instance: Instance, moves: Sequence[Move]) -> dict[Place, str]:
    """Of the gates that an order names, or else a move goes by. Those that share a point share a label."""
    yard, names = instance.yard, dict[Place, list[str]]()
    used = {(gate_label(order), instance.gate_of(order)) for order in instance.orders}
    strays = {point for move in moves for point in (move.origin, move.target)} - {point for _, point in used}
    for name, point in (("in", yard.input), ("out", yard.output), *yard.gates.items()):
        if (name, point) in used or point in strays:
            names.setdefault(point, []).append(printable(name))
    return {point: "/".join(each) for point, each in names.items()}


def axis_label(yard: Yard, axis: str, number: int) -> str:
    """A row or a position as the yard's code has it."""
    return yard.code.axis_text(axis, number) if yard.code and number > 0 else str(number)


def plot_yard(instance: Instance, plan: Plan | None = None, ax: Axes | None = None, *, step: int = 0) -> Axes:
    """The yard from above. Layer 2 is outlined.

    Parameters
    ----------
    instance : Instance
        The problem.
    plan : Plan, optional
        Any plan.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.
    step : int
        Shows the yard after so many moves, with the crane's path in the last of them.

    Returns
    -------
    matplotlib.axes.Axes
    """
    ax, yard, moves = given_or_new(ax), instance.yard, with_origins(instance, plan.moves if plan else ())
    places = {coil: place for place, coil in instance.stock().items()} | {
        move.coil: move.target for move in moves[:step]
    }
    roles = coil_roles(instance, moves)
    floor = [_outline(place, 1) for place in yard.places() if yard.layer(place) == 1]
    ax.add_collection(PolyCollection(floor, facecolors="#f1f3f6"))
    for layer, edge in ((1, "none"), (2, "#1d2733")):
        here = {
            coil: place
            for coil, place in places.items()
            if yard.contains(place) and yard.layer(place) == layer
        }
        colours = [COLOURS[roles.get(coil, "stock")] for coil in here]
        ax.add_collection(
            PolyCollection(
                [_outline(p, layer) for p in here.values()],
                facecolors=colours,
                edgecolors=edge,
                linewidths=0.6,
            )
        )
    for place in yard.closed:
        ax.plot(place.position, place.row, "x", color=COLOURS["fault"])
    for gate, name in gate_names(instance, moves).items():
        ax.annotate(name, (gate.position, gate.row), ha="center", va="center", parse_math=False, usetex=False)
        ax.plot(gate.position, gate.row, alpha=0)
    if done := moves[:step]:
        crane = done[-2].target if len(done) > 1 else instance.crane_start
        for a, b, style, bend in (
            (crane, done[-1].origin, "--", 0.1),
            (done[-1].origin, done[-1].target, "-", 0.25),
        ):
            ax.annotate(
                "",
                (b.position, b.row),
                (a.position, a.row),
                arrowprops={"arrowstyle": "->", "linestyle": style, "connectionstyle": f"arc3,rad={bend}"},
            )
    ax.autoscale_view()
    ax.yaxis.set_inverted(True)
    ax.set(xlabel="position", ylabel="row")
    for name, axis in (("position", ax.xaxis), ("row", ax.yaxis)):
        axis.set_major_locator(MaxNLocator(integer=True))
        if yard.code:
            axis.set_major_formatter(partial(_tick_label, yard, name))
    return ax


def _tick_label(yard: Yard, axis: str, at: float, _: object) -> str:
    return axis_label(yard, axis, round(at))


def _outline(place: Place, layer: int) -> list[tuple[float, float]]:
    half_width, half_height = HALF_SIZES[layer]
    return [
        (place.position + x * half_width, place.row + y * half_height)
        for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))
    ]
