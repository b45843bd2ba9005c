"""The statistics: arrays in, arrays out, with NumPy and SciPy alone.

Every matrix here has one grid point a row and one curve a column, so that the values to be
ranked against each other are contiguous. NaN is the only mark of a gap.
"""
