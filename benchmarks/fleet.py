"""Many small groups, against the same curves as one sample: `python benchmarks/fleet.py`."""

import warnings
from functools import partial

from common import best_times, fleet, markdown

import outliergram_widget as ow

detect = partial(ow.detect, progress=False)


def row(rule: str) -> list[str]:
    meters = fleet(500)
    by_meter = partial(detect, by="meter", rule=rule)
    tasks = {"one": partial(detect, meters, rule=rule), "groups": partial(by_meter, meters)}
    took = best_times(tasks, 4) | best_times({"many": partial(by_meter, fleet(5000))}, 1)
    return [
        rule,
        f"{took['groups']:.1f} s",
        f"{took['groups'] / took['one']:.1f}",
        f"{took['many'] / took['groups']:.1f}",
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", ow.DataWarning)
    header = ["rule", "500 meters", "÷ one sample", "5,000 meters ÷ 500"]
    print(markdown(header, map(row, ["boxplot", "broad"])))
