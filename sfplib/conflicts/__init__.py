"""An irreducible conflict of an infeasible problem, and the moves of bounds that resolve it."""

from .compromise import Move, moves
from .deletion import conflict
from .remedies import Remedy, find_remedies
from .report import Conflict, lead

__all__ = ["Conflict", "Move", "Remedy", "conflict", "find_remedies", "lead", "moves"]
