"""Saying what is odd about a curve, and where. Arrays here have one curve a row."""

from .classify import REASONS
from .explain import Examiner, Reasons

__all__ = ["REASONS", "Examiner", "Reasons"]
