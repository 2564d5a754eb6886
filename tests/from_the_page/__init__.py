"""What the pages of mathematics state, written from them alone. Nothing here imports a solver of ours."""
