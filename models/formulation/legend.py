"""What each name in a model stands for. docs/formulation.md has the mathematics under the same names."""

from .timing import Timing
from .whole import FAMILIES

# For each family: its indices, and when it is 1 or what it counts. A point is a row and a position.
VARIABLES = {
    "happens": ("job", "the job is made"),
    "arc": ("job, job", "the second directly follows the first"),
    "place": ("stay, point", "the stay is at that place"),
    "onward": ("job, job, point", "the first drops its coil at that place, and the second follows"),
    "empty_pair": ("job, point, point", "the empty move to the job goes from the one point to the other"),
    "empty_portal": ("job, row, 0, row, 0", "it goes from the one row to the other"),
    "empty_trolley": ("job, 0, position, 0, position", "it goes from the one position to the other"),
    "loaded_pair": ("job, point, point", "the job takes its coil from the one place to the other"),
    "loaded_portal": ("job, row, 0, row, 0", "it takes it from the one row to the other"),
    "loaded_trolley": ("job, 0, position, 0, position", "it takes it from the one position to the other"),
    "before": ("job, job", "the first comes before the second"),
    "bears": ("stay, stay, point", "the first lies at that place, and carries the second"),
    "detour": ("job", "it picks up where the job before set another coil down, which only ghosts allow"),
    "step": ("state, state", "the mandatory jobs take this step of their sequence"),
    "covers": ("stay, point, k", "it ends on a coil at that place that costs it k halves of a reshuffle"),
    "impossible": ("0", "a variable for a constraint that has none, and cannot hold"),
    "start_s": ("job", "when its loaded move starts"),
    "end_s": ("job", "when it ends"),
    "coordinate": ("number", "a row, a position, a layer or a time that follows from a choice of places"),
    "rank": ("job", "its rank in the tour"),
    "set_off_s": ("job", "when the crane sets off for it"),
    "after_break": ("number", "a job comes after a break"),
    "any_ghost": ("number", "a reshuffle is off the tour"),
    "tardy_s": ("job", "its tardiness, beyond what its window forces"),
    "makespan_s": ("0", "when the crane is done"),
    "past_cut": ("number", "a job starts after a stretch that the model's clock skips"),
    "length": ("job", "the length of its interval"),
    "charge": ("number", "the cost of a tardiness or the makespan, rounded down"),
}

CONSTRAINTS = {
    **{
        family.__name__: (family.__doc__ or "").partition("\n")[0] for family in (*FAMILIES, *Timing.FAMILIES)
    },
    "point_of_place": "Each coordinate is that of the chosen place, or the time of the chosen leg.",
    "side_of_cut": "A start lies before or after each stretch that the model's clock skips.",
    "excluded": "A solution that is in time only by rounding does not come again.",
    "circuit": "The jobs that happen form one circuit through the start.",
    "no_overlap": "Each job that happens is an interval, and no two overlap.",
    "charges": "Each charge is at least the cost of its time.",
}
