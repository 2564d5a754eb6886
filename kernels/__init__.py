"""How kernels are compiled, and kept on disk."""

if __package__ != "coilyard.kernels":  # Else it would load twice from the project's folder.
    raise ImportError("import this as coilyard.kernels")
