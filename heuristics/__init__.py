"""The paper's heuristics and our own search, compiled with numba."""

if __package__ != "coilyard.heuristics":  # Else it would load twice from the project's folder.
    raise ImportError("import this as coilyard.heuristics")
