"""The move graph, the formulation, the Pyomo MILP, the CP-SAT model, and bounds that need no solver."""

if __package__ != "coilyard.models":  # Else it would load twice from the project's folder.
    raise ImportError("import this as coilyard.models")
