"""Studies in one command each. The command line is their interface."""
