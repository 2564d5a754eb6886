"""Commands that list, make and rewrite instances."""

from typing import Annotated

import typer

import coilyard

from .options import InstanceArgument, InstanceOut, Json, Minimize, Seed, With


def instances(
    set_name: Annotated[
        str | None, typer.Argument(metavar="[SET]", help="Such as case or day100; by default all.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the bundled instances, which are generated: the best plan and bound known, and which are open."""
    from ..instances.bundled import RECIPES, SETS
    from ..instances.vocabulary.errors import unknown
    from . import display

    if set_name is not None and set_name not in SETS:
        raise coilyard.InputError("instances", unknown("set", set_name, list(SETS)))
    rows = [_facts(name) for name in (SETS[set_name] if set_name else RECIPES)]
    if as_json:
        display.print_json(rows)
    else:
        cells = [[_cell(x) for x in row.values()] for row in rows]
        display.print_table(list(rows[0]), cells, "<" + ">" * (len(rows[0]) - 1))


def _cell(fact: object) -> str:
    if isinstance(fact, bool):
        return "open" if fact else ""
    return f"{fact:.3f}" if isinstance(fact, float) else str(fact)


def _facts(name: str) -> dict[str, object]:
    from ..instances.bundled import best_known_path
    from ..instances.vocabulary.plan import objective_of

    instance, best = coilyard.load(name), coilyard.load_plan(best_known_path(name))
    return {
        "name": name,
        "places": instance.yard.place_count,
        "stock": len(instance.stock()),
        "stores": len(instance.orders_of("store")),
        "retrieves": len(instance.orders_of("retrieve")),
        "best_kwh": objective_of(best),
        "bound_kwh": best.lower_bound_kwh,
        "status": best.status,
        "gap_percent": 100 * (best.gap or 0.0),
        "open": best.status != "optimal",
    }


def generate(
    out: InstanceOut,
    rows: Annotated[int, typer.Option(help="Rows of the yard.")] = 19,
    positions: Annotated[int, typer.Option(help="Positions in a row; odd.")] = 27,
    stores: Annotated[int, typer.Option(help="Store orders.")] = 15,
    retrieves: Annotated[int, typer.Option(help="Retrieve orders.")] = 15,
    fill: Annotated[float, typer.Option(help="The share of places occupied, 0 to 1.")] = 0.5,
    window_min: Annotated[float, typer.Option(help="Minutes that a retrieval's window lasts.")] = 20,
    hours: Annotated[float | None, typer.Option(help="The horizon; by default 16 minutes an order.")] = None,
    arrive_and_leave: Annotated[
        int | None, typer.Option(help="Coils with both orders; by default 2 in 15.")
    ] = None,
    filling: Annotated[str, typer.Option(help="floor-first or random.")] = "floor-first",
    seed: Seed = 0,
    closed: Annotated[float, typer.Option(help="The share of places that are closed.")] = 0,
    floor_only: Annotated[float, typer.Option(help="The share of coils that must lie on the floor.")] = 0,
    no_cover: Annotated[float, typer.Option(help="The share of coils that may carry none.")] = 0,
    stacking: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="A limit, such as weight_t=0.")
    ] = None,
    gates: Annotated[int, typer.Option(help="Gates besides the input and the output.")] = 0,
    queue: Annotated[bool, typer.Option("--queue", help="The stores must keep their order.")] = False,
    open_windows: Annotated[float, typer.Option(help="The share of window edges that are open.")] = 0,
    outlook: Annotated[float, typer.Option(help="The outlook's weight.")] = 0,
    due_hours: Annotated[float | None, typer.Option(help="Draw due times over so many hours.")] = None,
    targets: Annotated[float, typer.Option(help="The share of orders with a target time.")] = 0,
    travel: Annotated[
        float | None, typer.Option(help="Add travel tables that are off the formulas by up to this share.")
    ] = None,
    changes: With = None,
    minimize: Minimize = None,
) -> None:
    """Write a random instance."""
    from ..instances.vocabulary.summary import counted
    from . import display, settings
    from .targets import check_instance_target

    check_instance_target(out)
    instance = coilyard.generate(
        rows=rows,
        positions=positions,
        stores=stores,
        retrieves=retrieves,
        fill=fill,
        window_min=window_min,
        hours=hours,
        arrive_and_leave=arrive_and_leave,
        filling=filling,  # type: ignore[arg-type]  # Checked there, like the numbers.
        seed=seed,
        closed=closed,
        floor_only=floor_only,
        no_cover=no_cover,
        stacking=settings.typed_pairs("--stacking", stacking),
        gates=gates,
        queue=queue,
        open_windows=open_windows,
        outlook=outlook,
        due_hours=due_hours,
        targets=targets,
        travel=travel,
        with_=settings.changes_of(changes, minimize),
    )
    coilyard.save(instance, out)
    coils, orders = counted(len(instance.coils), "coil"), counted(len(instance.orders), "order")
    display.say(f"wrote {out}: {coils}, {orders}")


def convert(
    source: InstanceArgument, out: InstanceOut, changes: With = None, minimize: Minimize = None
) -> None:
    """Write an instance in another format. This also gives a template to fill in."""
    from . import display, settings, targets

    targets.check_instance_target(out)
    coilyard.save(settings.read_instance(source, changes, minimize), out)
    display.say(f"wrote {out}")
