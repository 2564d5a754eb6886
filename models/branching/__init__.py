"""Branch and bound on a Lagrangian relaxation that knows which jobs are done when a coil is set down."""
