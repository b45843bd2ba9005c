"""Real examples, and the simulation models of the outliergram's paper."""

from .bundled import berkeley_growth, canadian_weather, el_nino
from .mortality import australian_mortality
from .simulation import illustration, simulate

__all__ = [
    "australian_mortality",
    "berkeley_growth",
    "canadian_weather",
    "el_nino",
    "illustration",
    "simulate",
]
