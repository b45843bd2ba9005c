"""Ways of looking at a curve, each giving one number that is large if the curve is odd.

A measure is fitted to a few hundred anchor curves, and then takes any curve on its own. So the
work is linear in the curves. Unlike elsewhere in the engine, arrays here have one curve a row.
"""
