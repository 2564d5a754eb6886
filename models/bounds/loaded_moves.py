"""The bound that is always there, in linear time."""

from coilyard.instances import Instance, Place

from . import ROUNDING


def loaded_moves_bound_kwh(instance: Instance) -> float:
    """Each coil's shortest way, with the least hoisting, and the crane's way back to the input."""
    yard, physics, weights_t = instance.yard, instance.physics, instance.weights_t()
    arriving, leaving = instance.orders_of("store"), instance.orders_of("retrieve")
    top = yard.highest_place
    into_yard_kwh, out_of_yard_kwh = (
        physics.empty_kwh(
            gate, Place(min(max(gate.row, 1), yard.rows), min(max(gate.position, 1), yard.positions))
        )
        for gate in (yard.input, yard.output)
    )
    total_kwh = max(0, len(arriving) - 1) * min(into_yard_kwh, physics.empty_kwh(yard.output, yard.input))
    for coil in arriving:
        total_kwh += (
            physics.lift_kwh(yard.input, weights_t[coil])
            + into_yard_kwh
            + physics.lower_kwh(top, weights_t[coil])
        )
        if coil in leaving:
            total_kwh += (
                physics.lift_kwh(top, weights_t[coil])
                + out_of_yard_kwh
                + physics.lower_kwh(yard.output, weights_t[coil])
            )
    for coil, home in instance.movable_stock().items():
        if coil in leaving:
            total_kwh += physics.loaded_kwh(home, yard.output, weights_t[coil])
        else:
            total_kwh += physics.lift_kwh(home, weights_t[coil]) + physics.lower_kwh(top, weights_t[coil])
    return total_kwh * ROUNDING
