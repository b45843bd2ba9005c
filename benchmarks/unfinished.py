"""False flags among days of which a third is seen, with ``min_coverage=0.3``.

    python benchmarks/unfinished.py         the broad rule
    python benchmarks/unfinished.py boxplot another rule

A tenth of the days at a time lose their last two thirds. They are compared with the same days in
a sample that is cut to those hours as a whole. It needs the real sets; see real_curves.py.
"""

import sys
import warnings

import numpy as np
import pandas as pd
import real_curves
from common import markdown
from context import CALENDARS, events

import outliergram_widget as ow

SETTINGS = [
    {},
    {"context": "day"},
    {"smoothing": 0.02},
    *({"transform": name} for name in ("centred", "normalised", "slope", "log", "aligned")),
    {"transform": "normalised", "context": "day"},
]
FOLDS = 10


def sets() -> list[tuple[pd.DataFrame, np.ndarray]]:
    """Up to 400 days of each calendar and of the solar roof, and which days are ordinary."""
    solar = pd.read_csv(real_curves.DATA / "solar_days.csv", index_col=0).rename_axis("day")
    found = [*map(events, CALENDARS), (solar, np.zeros(len(solar)))]
    return [(days[:400], odd[:400] == 0) for days, odd in found]


def flags(
    days: pd.DataFrame, is_new: np.ndarray, as_reference: bool, **settings: object
) -> np.ndarray:
    """The flags of the new days, with the others as their reference or in their sample."""
    settings |= {"min_coverage": 0.3, "progress": False}
    if as_reference:
        return ow.detect(days[is_new], reference=days[~is_new], **settings).outlier.values
    return ow.detect(days, **settings).outlier.values[is_new]


def false_flags(days: pd.DataFrame, is_ordinary: np.ndarray, **settings: object) -> np.ndarray:
    """The flagged share of ordinary days: when only they are begun, and when all days are cut."""
    if settings.get("transform") == "log":
        days = days.clip(lower=0) + 0.01 * days.max(axis=None)
    seen, flagged = days.shape[1] // 3, []
    for fold in range(0, FOLDS, 3):
        is_new, begun = np.arange(len(days)) % FOLDS == fold, days.astype(float)
        begun.iloc[is_new, seen:] = np.nan
        both = [flags(each, is_new, **settings) for each in (begun, days.iloc[:, :seen])]
        flagged.append(np.array(both)[:, is_ordinary[is_new]])
    return np.hstack(flagged).mean(axis=1)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rule, samples, rows = (sys.argv[1:] or ["broad"])[0], sets(), []
    for settings in SETTINGS:
        rows.append([", ".join(f"{key}={value!r}" for key, value in settings.items()) or "none"])
        for as_reference in (False, True):
            shares = [
                false_flags(*s, as_reference=as_reference, rule=rule, **settings) for s in samples
            ]
            rows[-1] += [f"{share:.1%}" for share in np.mean(shares, axis=0)]
    print(markdown(["settings", "begun", "all cut", "with reference: begun", "all cut"], rows))
