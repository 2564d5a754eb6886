"""`Simulation`: the validator's state, opened to those who write a heuristic or an agent."""

from collections.abc import Iterator
from typing import Self

from coilyard.instances import InputError, Instance, Move, Order, Place, Plan
from coilyard.instances.vocabulary.plan import MoveKind, unchecked_move, with_cost
from coilyard.instances.vocabulary.summary import Summarized

from .replay import totals_of, violations_of
from .shift import Shift
from .slack import note_slack
from .totals import Figures


class Simulation(Summarized):
    """A shift, move by move. It allows exactly the moves that `validate` allows.

    Parameters
    ----------
    instance : Instance
        The shift, which begins at second 0.
    """

    def __init__(self, instance: Instance) -> None:
        self._shift = Shift(instance)
        self._places = [
            (place, self._shift.under(place)) for place in map(self._shift.same, instance.yard.places())
        ]
        self._orders = instance.orders_by_move()
        self._movers = [*instance.movable_stock(), *instance.orders_of("store")]
        self._only_energy = instance.minimize.in_kwh and not (instance.outlook.weight or instance.crane.end)

    @property
    def instance(self) -> Instance:
        """The problem."""
        return self._shift.instance

    @property
    def done(self) -> bool:
        """Whether every order has been carried out."""
        return not self._shift.open_orders

    @property
    def now_s(self) -> float:
        """When the last move ended."""
        return self._shift.clock_s

    @property
    def crane(self) -> Place:
        """Where the crane is."""
        return self._shift.crane

    @property
    def energy_kwh(self) -> float:
        """The energy of the moves so far. Once it is `done`, the drive to `crane.end` counts too."""
        return self._shift.totals.energy_kwh

    @property
    def future_kwh(self) -> float:
        """What the outlook would charge if the shift ended now, before its weight."""
        return self._shift.future_kwh()

    @property
    def cost(self) -> float:
        """The objective so far, with the outlook. It is the sum of the `cost` of the moves."""
        weight, terms = self.instance.outlook.weight, self._shift.totals.weighted(self.instance.minimize)
        return terms + weight * self.future_kwh if weight else terms

    @property
    def objective_kwh(self) -> float | None:
        """The same where only energy is minimized, and else None."""
        return self.cost if self.instance.minimize.in_kwh else None

    @property
    def open_orders(self) -> list[Order]:
        """The orders still to be carried out, in the instance's order."""
        return [order for key, order in self._orders.items() if key in self._shift.open_orders]

    def place_of(self, coil: str) -> Place | None:
        """Where a coil lies.

        Parameters
        ----------
        coil : str
            Its id.

        Returns
        -------
        Place or None
            None before it arrives and after it has left.
        """
        return self._shift.place_of.get(self._known(coil))

    def coil_at(self, place: Place) -> str | None:
        """What lies at a place.

        Parameters
        ----------
        place : Place
            Any place.

        Returns
        -------
        str or None
            The coil's id, if there is one.
        """
        return next(iter(self._shift.coils_at.get(place, ())), None)

    def covers(self, coil: str) -> list[str]:
        """The coils that lie on a coil, and must go before it can be lifted.

        Parameters
        ----------
        coil : str
            Its id.

        Returns
        -------
        list of str
            Their ids.
        """
        place = self.place_of(coil)
        return self._coils_at(self._shift.over(place)) if place else []

    def supports(self, place: Place) -> list[str]:
        """The coils under a place on layer 2.

        Parameters
        ----------
        place : Place
            Any place.

        Returns
        -------
        list of str
            Their ids. On the floor there are none.
        """
        return self._coils_at(self._shift.under(place))

    def moves(self, coil: str | None = None) -> list[Move]:
        """Every move that the rules allow next, as early as it may start. It may make another order late.

        Parameters
        ----------
        coil : str, optional
            Only the moves of this coil.

        Returns
        -------
        list of Move
            Each one's `energy_kwh` includes the empty move before it, and its `cost` is what it adds to the
            objective.
        """
        coils = self._movers if coil is None else [self._known(coil)]
        empty = self._empty_places()
        return [move for each in coils for move in self._moves_of(each, empty)]

    def apply(self, move: Move) -> Move:
        """Makes a move.

        Parameters
        ----------
        move : Move
            One from `moves`, or one of your own, which needs only `coil`, `kind` and `target`.

        Returns
        -------
        Move
            The same with its origin and its figures.

        Raises
        ------
        InputError
            If it breaks a rule. Nothing has then changed.
        """
        if not isinstance(move, Move):
            raise InputError("Simulation", f"apply needs a Move, not {move!r:.60}")
        if not move.origin:
            move = move.replace(origin=self._origin(move.coil, move.kind))
        true = self._shift.timed(move)
        if violations := violations_of(self._shift, move, true):
            raise InputError("Simulation", *(f"[{each.rule}] {each.message}" for each in violations))
        figures = true.start_s or 0.0, true.end_s or 0.0, true.energy_kwh or 0.0
        with_cost(true, self._cost(true.coil, true.kind, true.origin, true.target, figures))
        self._shift.carry_out(true)
        return true

    def undo(self) -> Move:
        """Takes the last move back.

        Returns
        -------
        Move
            That move.
        """
        if not self._shift.moves:
            raise InputError("Simulation", "there is no move to undo")
        return self._shift.take_back()

    def copy(self) -> Self:
        """Branches off.

        Returns
        -------
        Simulation
            One in the same state, which goes its own way from here.
        """
        twin = object.__new__(type(self))
        twin.__dict__ |= self.__dict__ | {"_shift": self._shift.copy()}
        return twin

    def plan(self) -> Plan:
        """The moves so far.

        Returns
        -------
        Plan
            It is valid once `done` is true, and its moves then have their slack.
        """
        moves = tuple(move.model_copy() if self.done else move for move in self._shift.moves)
        return Plan(
            least_slack_s=note_slack(self.instance, moves) if self.done else None,
            instance=self.instance.name,
            status="feasible" if self.done else None,
            **totals_of(self._shift),
            minimize=self.instance.minimize,
            outlook=self.instance.outlook,
            moves=moves,
        )

    __copy__ = copy

    def _facts(self) -> dict[str, object]:
        return {
            "instance": self.instance.name,
            "time": self.instance.clock.label(self.now_s),
            "moves made": len(self._shift.moves),
            "open orders": len(self._shift.open_orders),
            "cost": self.instance.measure.text(self.cost),
        }

    def __reduce__(self) -> tuple[object, ...]:
        return _replayed, (self.instance, self._shift.moves)

    def _origin(self, coil: str, kind: str) -> Place:
        return (kind != "store" and self._shift.place_of.get(coil)) or self._shift.gate(coil, "store")

    def _moves_of(self, coil: str, empty: list[Place]) -> Iterator[Move]:
        shift, place = self._shift, self._shift.place_of.get(coil)
        kinds: tuple[MoveKind, ...] = ("retrieve", "reshuffle") if place else ("store",)
        for kind in kinds:
            origin = place or shift.gate(coil, kind)
            if any(shift.reason_violations(coil, kind, origin)) or any(
                shift.pickup_violations(coil, kind, origin)
            ):
                continue
            figures_to, moves = shift.figures(coil, kind, origin, None), []
            for target in [shift.gate(coil, kind)] if kind == "retrieve" else empty:
                if not any(shift.landing_violations(coil, kind, origin, target)):
                    cost = self._cost(coil, kind, origin, target, figures := figures_to(target))
                    moves.append(unchecked_move(coil, kind, origin, target, figures, cost))
            if self.instance.crane.breaks:  # Only then may the target put off a store's start.
                yield from (move for move in moves if not any(shift.window_violations(move)))
            elif moves and not any(shift.window_violations(moves[0])):
                yield from moves

    def _cost(self, coil: str, kind: str, origin: Place, target: Place, figures: Figures) -> float:
        if self._only_energy:
            return figures[2]
        shift, minimize = self._shift, self.instance.minimize
        after = shift.totals_after(coil, kind, origin, target, figures)
        cost = after.weighted(minimize) - shift.totals.weighted(minimize)
        if weight := self.instance.outlook.weight:
            was_set_down = shift.reshuffles[coil] or shift.coils[coil].place is None
            cost += weight * (shift.left_kwh(coil, target) - (shift.left_kwh(coil) if was_set_down else 0.0))
        return cost

    def _empty_places(self) -> list[Place]:
        """The places worth asking the rules about: wording why each other one is refused takes time."""
        taken = self._shift.coils_at
        return [
            place
            for place, under in self._places
            if place not in taken and (not under or (under[0] in taken and under[1] in taken))
        ]

    def _coils_at(self, places: list[Place]) -> list[str]:
        return [coil for place in places for coil in self._shift.coils_at.get(place, ())]

    def _known(self, coil: str) -> str:
        if coil not in self._shift.coils:
            raise InputError("Simulation", f"the instance has no coil with the id {coil!r:.60}")
        return str(coil)


def _replayed(instance: Instance, moves: list[Move]) -> Simulation:
    simulation = Simulation(instance)
    for move in moves:
        simulation.apply(move)
    return simulation
