"""The move graph, the Pyomo MILP, the CP-SAT model, and bounds that need no solver."""
