"""The statistics: arrays in, arrays out, with NumPy and SciPy alone.

The files on top are the paper's method. Read them in this order: ranks, depths, shift, scores,
thresholds, boxplot, calibration, ranking. Then `rules/paper.py` puts them together.

Every matrix here has one grid point a row and one curve a column, so that the values to be
ranked against each other are contiguous. NaN is the only mark of a gap.
"""
