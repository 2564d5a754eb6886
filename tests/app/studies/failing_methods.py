"""Methods that fail on purpose. Each run imports their module, so they stand apart from tests and pandas."""

from coilyard import solve


def no_plan(instance):
    return None


def picky_rbh(instance, *, seed):
    """The plan of RBH, but none for cs1-1, and for cs1-2 only with seed 0."""
    if instance.name == "cs1-1" or (instance.name == "cs1-2" and seed == 1):
        return None
    return solve(instance, "rbh")


def solves_only(instance, *, name):
    return solve(instance, "rbh") if instance.name == name else None


def fails_if_bold(instance, *, bold=False):
    """It is better if it is bold, but then has no plan for cs1-4."""
    if bold and instance.name == "cs1-4":
        return None
    return solve(instance, "ibh" if bold else "rbh")


def fails_once(instance):
    return None if instance.name.endswith("shift 3") else solve(instance, "rbh")


def tells_its_limit(instance, *, time_limit):
    raise ValueError(f"it had {time_limit:g} s")
