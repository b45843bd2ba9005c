"""Saying what is odd about a curve, and where. Arrays here have one curve a row."""

from .classify import REASONS
from .explain import Explainer, Reasons

__all__ = ["REASONS", "Explainer", "Reasons"]
