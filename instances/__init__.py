"""The vocabulary: yard, crane, instance and plan, and how they are read, written and generated."""

from .crane import Crane, Energy, Physics
from .errors import InputError
from .generator import generate
from .instance import Coil, Instance, Order, Rules
from .plan import Move, Plan, Progress
from .storage import load, load_plan, save
from .yard import Place, Yard

__all__ = [
    "Coil",
    "Crane",
    "Energy",
    "InputError",
    "Instance",
    "Move",
    "Order",
    "Physics",
    "Place",
    "Plan",
    "Progress",
    "Rules",
    "Yard",
    "generate",
    "load",
    "load_plan",
    "save",
]
