"""The simulation models and illustrations of Arribas-Gil and Romo (2014)."""

import math
from numbers import Integral, Real

import numpy as np
import xarray as xr

from ..core.types import Bools, Floats

Seed = int | np.random.Generator | None


def simulate(
    model: int,
    n: int = 100,
    contamination: float = 0.1,
    seed: Seed = None,
    variant: str = "tables",
) -> xr.DataArray:
    """Draw ``n`` curves on 50 points from one of the paper's three models.

    Parameters
    ----------
    model : 1, 2 or 3
        The outliers have a late peak, a narrow bump or a wave.
    n : int
        The number of curves.
    contamination : float
        The share of outliers, rounded up to whole curves. They come last.
    seed : int or numpy.random.Generator, optional
    variant : "tables" or "text"
        "text" follows the paper's text. "tables" is what we infer from its tables: noise
        covariance 0.5 exp(-|s - t|) throughout, and model 2's bump set against its offset.

    Returns
    -------
    xarray.DataArray
        Over (curve, t). The boolean coordinate ``contaminated`` marks the outliers.

    Examples
    --------
    >>> int(simulate(2, n=50, seed=0).contaminated.sum())
    5
    """
    if model not in (1, 2, 3):
        raise ValueError(f"model must be 1, 2 or 3; got {model!r}.")
    if variant not in ("tables", "text"):
        raise ValueError(f"variant must be 'tables' or 'text'; got {variant!r}.")
    if not isinstance(n, Integral) or n < 1:
        raise ValueError(f"n must be a whole number of curves, 1 or more; got {n!r}.")
    if not isinstance(contamination, Real) or not 0 <= float(contamination) <= 1:
        raise ValueError(f"contamination must be a share from 0 to 1; got {contamination!r}.")
    rng = np.random.default_rng(seed)
    t = np.linspace(0, 1, 50)
    count = math.ceil(round(contamination * n, 9))
    odd = np.arange(n) >= n - count
    mean = model_means(model, odd, t, rng, variant)
    variance, reach = 0.5, 1.0
    if variant == "text":
        variance, reach = (0.3, 0.3) if model == 1 else (1.0, 1.0)
    return _labelled(mean + _noise(rng, n, t, variance, reach), t, odd)


def model_means(
    model: int, odd: Bools, t: Floats, rng: np.random.Generator, variant: str
) -> Floats:
    """A model's curves before noise, of shape (curves, points). ``odd`` marks the outliers."""
    n, count = len(odd), int(odd.sum())
    mean = np.tile(30 * t * (1 - t) ** 1.5 if model == 1 else 4 * t, (n, 1))
    place = rng.uniform(0.25, 0.75, (count, 1))
    if model == 1:
        mean[odd] = 30 * t**1.5 * (1 - t)
    elif model == 2:
        sign = rng.choice([-1.0, 1.0], (count, 1))
        bump = np.exp(-((t - place) ** 2) / 0.02) / np.sqrt(2 * np.pi * 0.01)
        mean[odd] += 1.8 * sign + (-sign * bump if variant == "tables" else bump)
    else:
        mean[odd] += 2 * np.sin(4 * (t + place) * np.pi)
    return mean


def illustration(figure: int, seed: Seed = 0) -> xr.DataArray:
    """The sample in the paper's figure 1 or 3.

    Parameters
    ----------
    figure : 1 or 3
        Figure 1 has 15 parallel sine waves, a flat curve and a cosine. Figure 3 has 50 noisy sine
        waves and four outliers. The paper gives no formula for those four, so they are ours: two
        out of level, which the eye finds, and two out of shape, which hide in the crowd.
    seed : int or numpy.random.Generator, optional
        For the noise in figure 3.

    Returns
    -------
    xarray.DataArray
        Over (curve, t). The boolean coordinate ``contaminated`` marks the outliers.
    """
    t = np.linspace(0, 1, 100)
    wave = np.sin(4 * np.pi * t)
    if figure == 1:
        parallel = [wave + (-1) ** i * i / 10 for i in range(1, 16)]
        values = np.array([*parallel, np.zeros_like(t), np.cos(4 * np.pi * t)])
        return _labelled(values, t, np.arange(17) >= 15)
    if figure != 3:
        raise ValueError(f"figure must be 1 or 3; got {figure!r}.")
    noise = _noise(np.random.default_rng(seed), 54, t, 0.2, 1 / 0.8)
    odd = np.array([wave + 3.2, wave - 3.2, 0.1 * wave, np.sin(4 * np.pi * t + 0.9)])
    values = np.concatenate([wave + noise[:50], odd + 0.3 * noise[50:]])
    return _labelled(values, t, np.arange(54) >= 50)


def _noise(rng: np.random.Generator, n: int, t: Floats, variance: float, reach: float) -> Floats:
    """``n`` Gaussian curves on ``t``, with the covariance variance · exp(-|s - t| / reach)."""
    covariance = variance * np.exp(-np.abs(t[:, None] - t) / reach)
    return rng.standard_normal((n, len(t))) @ np.linalg.cholesky(covariance).T


def _labelled(values: Floats, t: Floats, contaminated: Bools) -> xr.DataArray:
    """Simulated values as an array over (curve, t), with the curves numbered from 1."""
    coords = {
        "curve": np.arange(1, len(values) + 1),
        "t": t,
        "contaminated": ("curve", contaminated),
    }
    return xr.DataArray(values, dims=("curve", "t"), coords=coords, name="x")
