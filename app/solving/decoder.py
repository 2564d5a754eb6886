"""`Decoder`: from a sequence of the orders to a plan, for heuristics that search over sequences."""

from threading import Lock
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..heuristics.paper import PA_1, PA_2
from ..heuristics.paper.decoding import Decoding
from ..instances import InputError, Instance, Plan
from ..instances.vocabulary.errors import unknown
from ..problem import Floats, Ints
from ..problem.compiler import Numbering, compile_problem
from ..validation import validate
from .result import SolverError

_RULES = {"pa1": PA_1, "pa2": PA_2}


class Decoder:
    """Carries the orders out in a given sequence, and leaves the places to a rule.

    A sequence is a permutation of the indices of `instance.orders`. Whatever covers a coil is reshuffled
    right before its retrieval, and each move starts as early as it may. The decoder is deterministic, and
    obeys every rule. It can be pickled. Threads that share one take turns.

    Parameters
    ----------
    instance : Instance
        The problem, with any rules, objective and crane.
    placement : {"pa2", "pa1"}
        One of the paper's two placement algorithms. "pa2" takes the place with the least cost for the
        loaded move and the next empty one, and "pa1" one in the row of the next coil to leave.
    """

    def __init__(self, instance: Instance, placement: Literal["pa1", "pa2"] = "pa2") -> None:
        if not isinstance(instance, Instance):
            raise InputError("Decoder", f"needs an Instance, as from load(), not {instance!r:.60}")
        if not isinstance(placement, str) or placement not in _RULES:
            raise InputError("Decoder", unknown("placement", str(placement), list(_RULES)))
        self._instance, self._placement, self._lock = instance, placement, Lock()
        self._indices = np.arange(len(instance.orders))
        self._decoding = Decoding(compile_problem(instance), _RULES[placement])
        self.cost(self._indices)  # Loads the kernel, so that no later call has to wait.

    def cost(self, sequence: ArrayLike) -> float:
        """The objective of a sequence's plan.

        Parameters
        ----------
        sequence : array of int
            A permutation of the orders' indices.

        Returns
        -------
        float
            What `validate` gives for `plan(sequence)`, or infinity if the sequence has no plan.
        """
        return float(self._scores(self._checked(sequence, 1), until_late=True)[1, 0])

    def costs(self, population: ArrayLike) -> NDArray[np.float64]:
        """The same as `cost` for many sequences, and quicker.

        Parameters
        ----------
        population : matrix of int
            A matrix with a sequence in each row.

        Returns
        -------
        numpy.ndarray
            The cost of each row.
        """
        return np.asarray(self._scores(self._checked(population, 2), until_late=True)[1])

    def lateness(self, sequence: ArrayLike) -> float:
        """How far a sequence is from having a plan, to guide a search that has none yet.

        Parameters
        ----------
        sequence : array of int
            A permutation of the orders' indices.

        Returns
        -------
        float
            The seconds by which its orders miss their deadlines, in all. It is 0 just where there is a plan.
            An order that cannot be carried out where it stands is passed over, and counts 1e9 s: a retrieval
            before its store, an order before the one that it comes `after`, or one that finds no place.
        """
        return float(self._scores(self._checked(sequence, 1), until_late=False)[0, 0])

    def plan(self, sequence: ArrayLike) -> Plan | None:
        """A sequence's plan, which has passed the validator.

        Parameters
        ----------
        sequence : array of int
            A permutation of the orders' indices.

        Returns
        -------
        Plan or None
            None if the sequence has no plan.
        """
        with self._lock:
            if self._decoding.scores(self._checked(sequence, 1), until_late=True)[0, 0]:
                return None
            moves = Numbering(self._instance).named(self._decoding.last_moves())
        plan = Plan(instance=self._instance.name, status="feasible", moves=moves)
        if not (verdict := validate(self._instance, plan)).valid:
            raise SolverError(f"the decoder made an invalid plan: {verdict.violations[0].message}")
        return verdict.priced(plan, self._instance)

    def __reduce__(self) -> tuple[object, ...]:
        return Decoder, (self._instance, self._placement)

    def __repr__(self) -> str:
        return f"Decoder({self._instance!r}, placement={self._placement!r})"

    def _scores(self, sequences: Ints, *, until_late: bool) -> Floats:
        with self._lock:
            return self._decoding.scores(sequences, until_late=until_late)

    def _checked(self, given: ArrayLike, dimensions: int) -> Ints:
        """As a matrix. The kernel trusts each index."""
        count = len(self._indices)
        try:
            array = np.asarray(given)
        except ValueError:
            raise InputError("Decoder", f"each sequence needs {count} indices, but they differ") from None
        if dimensions == 2 and array.shape == (0,):
            array = array.reshape(0, count)
        if array.ndim != dimensions or array.shape[-1] != count:
            wanted = "a sequence" if dimensions == 1 else "a matrix, in each row a sequence"
            fault = f"needs {wanted} with the index of each order, from 0 to {count - 1}"
            raise InputError("Decoder", f"{fault}, not the shape {array.shape}")
        if array.dtype.kind not in "iuf":
            raise InputError("Decoder", f"a sequence holds the orders' indices, not {given!r:.60}")
        matrix = np.atleast_2d(array)
        if not (matches := np.sort(matrix) == self._indices).all():
            row = int(np.argmin(matches.all(axis=1)))
            lacking = np.setdiff1d(self._indices, matrix[row])[0]
            which = "the sequence" if dimensions == 1 else f"row {row}"
            raise InputError("Decoder", f"{which} is no permutation of 0 to {count - 1}: it lacks {lacking}")
        return np.array(matrix, np.int64, order="C")
