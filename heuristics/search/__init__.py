"""Our own search: simulated annealing over the sequence of moves, the cranes, reshuffles and places together.

docs/methods.md states the algorithm. From the outside in, its files are:

- `rounds.py` runs one *round* after another, each a cooling from a high to a low temperature. `schedule.py`
  says how long and hot each is.
- `anneal.py` is the compiled loop of one round, with the Metropolis rule.
- `operators.py` lists the neighbourhood operators with their weights. They are written in `reordering.py`,
  `reassigning.py`, `new_reshuffles.py`, `restacking.py` and `handing_over.py`. Some rounds for several
  cranes take the steps of `sweeping.py` instead.
- Operators are built from `edits.py` (elementary changes), `placing.py` (the choice of a place),
  `stacking.py` (the stacking rules) and `draws.py` (random draws). `open_places.py` lists the places.
- `evaluation.py` computes what a change does to the cost and the violations. With several cranes,
  `propagation.py` and `interference.py` do so for the times and for giving way.
- `state.py` holds the plan under change, and `encoding.py` converts between that and a list of moves.
"""

from .rounds import SearchOutcome, search

__all__ = ["SearchOutcome", "search"]
