"""The adjusted functional boxplot (Sun and Genton, 2012), as the outliergram's paper ran it."""

import numpy as np

from ..engine.calibration import DRAWS, calibrate
from ..engine.ranking import Ranking

FACTORS = np.arange(0.5, 2.75, 0.25)
# The paper draws 200 samples. For few curves that leaves the choice of a factor to the seed.
_SIMULATED_CURVES = 600_000


def factor(ranking: Ranking, seed: int, false_rate: float) -> float:
    """The candidate that flags a share of clean simulated curves nearest to ``false_rate``."""
    peers, mei = ranking.peers, ranking.reference_scores.plain.mei
    draws = max(DRAWS, _SIMULATED_CURVES // peers.n)
    reach = calibrate(peers, mei, seed, draws=draws, bands=ranking.bands).magnitude
    rates = 1 - np.searchsorted(reach, FACTORS, "right") / len(reach)
    return float(FACTORS[np.abs(rates - false_rate).argmin()])
