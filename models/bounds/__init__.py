"""Lower bounds on the cost of every valid plan, computed without a MILP or CP solver.

`loaded_moves.py` has a weak bound that is always available. All other modules compute the Lagrangian bound of
docs/bound.md, which results call the *assignment bound*. Numbers such as (7) are the formulas of that page.

A *job* is a move of the crane with a coil. In the Lagrangian bound, a *mover* is only a coil whose place the
plan chooses, while `ProblemData.movers` has all coils that a plan may move. Costs and bounds have no unit.

- `assignment.py`: the entry point, which updates the multipliers in rounds and yields bounds.
- `relaxation.py`: the Lagrangian function (10), and one update of all multipliers.
- `movers.py`: the coils whose places a plan chooses, and the costs that (7) is made of.
- `residents.py`: when the coils in stock can be gone, and which places they block until then.
- `multipliers.py`: the relaxed constraints (1) to (5a).
- `drives.py`: the minimum over all empty moves in (8).
- `tour.py`: the arcs between the jobs, and their costs (9).
- `choices.py`: the cheapest tour, as an assignment or as a shortest path.
- `time_intervals.py`: multipliers that keep an assignment from going back in time.
- `softmin.py`: the soft minimum (11).
- `conditional.py`: the bounds (13) and (14) for reduced-cost fixing.

Several cranes need these modules too. Numbers such as (C1) are the formulas of docs/crane-bounds.md.

- `setups.py`: the least times between two jobs.
- `time_buckets.py`: multipliers that keep the tours within the time windows.
- `giving_way.py`: the part of the cost of giving way that the bound counts.
- `bands.py`: sets of jobs of which no two can overlap in time.
- `makespan.py`: the bound on the makespan that these sets give.
- `linear_program.py`: the linear program of that bound, and its solution.
"""

# A bound is multiplied by this. A plan adds its costs up in another order, which changes the last digits, and
# a bound must never come out above a plan.
ROUNDING = 1 - 1e-10
