"""The paper's growth and mortality tables: what each method flags, ours beside theirs."""

from itertools import groupby

from common import markdown

import outliergram_widget as ow

# Arribas-Gil and Romo (2014), in the order of `compare`'s methods.
PAPER = {
    "girls": [
        "8", "8", "8, 25, 48", "8, 13",
        "1, 3, 6, 8, 10, 15, 17, 18, 25, 26, 29, 32, 37, 38, 42, 49, 53",
        "8", "8", "8, 13, 25", "3, 8, 32", "3, 8, 32",
    ],
    "boys": [
        "–", "–", "29, 37", "37", "1, 12, 15, 18, 23, 24, 26, 34–38", "–", "–",
        "1, 29", "9, 28", "–",
    ],
    "mortality, raw": [
        "1901, 1902, 1990–2003", "1901, 1902, 1990–2003", "1919, 1941–1943, 1997, 1999",
        "1982, 1991, 1993, 1994, 1997–2003", "1913, 1914, 1919, 1998–2003", "1919, 2003", "–",
        "1998–2003", "1901, 1907, 1914, 1915, 1919", "1919",
    ],
    "mortality, smoothed": [
        "1991–2003", "1991–2003", "1919, 1941–1943, 1998, 2003", "1988–2003", "2001–2003", "1919",
        "–", "1919, 1999–2003", "1914, 1919", "1919",
    ],
}  # fmt: skip


def in_runs(labels: list[int]) -> str:
    runs = [[x for _, x in run] for _, run in groupby(enumerate(labels), lambda at: at[1] - at[0])]
    texts = [f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs]
    return ", ".join(texts) or "–"


if __name__ == "__main__":
    mortality = ow.datasets.australian_mortality()
    samples = [*map(ow.datasets.berkeley_growth, ("girls", "boys")), mortality]
    samples.append(ow.smooth(mortality, smoothing=0.025))
    for (title, papers), data in zip(PAPER.items(), samples, strict=True):
        found = ow.compare(data, progress=False).outlier.to_pandas()
        ours = [in_runs(found.index[found[method]].tolist()) for method in found]
        rows = [
            [method, own, "the same" if own == paper else paper]
            for method, own, paper in zip(found, ours, papers, strict=True)
        ]
        print(markdown([title, "ours", "paper"], rows), end="\n\n")
