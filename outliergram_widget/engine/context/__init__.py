"""Judging each curve against the curves in like circumstances. Arrays here have one curve a row.

`factors` says in which ways circumstances can be alike, and `choice` picks those that explain the
curves. `neighbours` finds the like curves, and `expectation` makes an expected curve and a spread
from them. `departure` scores how far a curve lies from its expected one.
"""
