"""Instances and plans: their `vocabulary`, their `files`, the generator and the bundled sets."""

if __package__ != "coilyard.instances":  # Else it would load twice from the project's folder.
    raise ImportError("import this as coilyard.instances")

from .files.storage import load, load_plan, save
from .generator import generate
from .vocabulary.breaks import Break
from .vocabulary.coil import Coil
from .vocabulary.crane import Crane, Energy, Physics
from .vocabulary.errors import InputError
from .vocabulary.instance import Instance
from .vocabulary.objective import Minimize
from .vocabulary.order import Order
from .vocabulary.plan import Move, Plan, Progress
from .vocabulary.rules import Outlook, Rules, Stacking
from .vocabulary.travel import Travel
from .vocabulary.yard import Place, Yard

__all__ = [
    "Break",
    "Coil",
    "Crane",
    "Energy",
    "InputError",
    "Instance",
    "Minimize",
    "Move",
    "Order",
    "Outlook",
    "Physics",
    "Place",
    "Plan",
    "Progress",
    "Rules",
    "Stacking",
    "Travel",
    "Yard",
    "generate",
    "load",
    "load_plan",
    "save",
]
