"""The yard from above."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from ..instances import Instance, Move, Place, Plan, Yard
from ..wording import printable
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


def gate_names(yard: Yard) -> dict[Place, str]:
    """Gates that share a point share a label."""
    names: dict[Place, list[str]] = {}
    for name, point in (("in", yard.input), ("out", yard.output), *yard.gates.items()):
        names.setdefault(point, []).append(printable(name))
    return {point: "/".join(each) for point, each in names.items()}


def plot_yard(instance: Instance, plan: Plan | None = None, ax: Axes | None = None, *, step: int = 0) -> Axes:
    """Both layers after `step` moves, with the crane's path in the last of them. Layer 2 is outlined."""
    ax, yard, moves = given_or_new(ax), instance.yard, plan.moves if plan else ()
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
    for gate, name in gate_names(yard).items():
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
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    return ax


def _outline(place: Place, layer: int) -> list[tuple[float, float]]:
    half_width, half_height = HALF_SIZES[layer]
    return [
        (place.position + x * half_width, place.row + y * half_height)
        for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))
    ]
