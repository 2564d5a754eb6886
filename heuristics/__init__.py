"""The paper's heuristics and our own search, compiled with numba."""
