"""What reading costs: time against pandas.read_csv, and the memory that uploads take.

python benchmarks/reading.py [speed] [memory]
"""

import gc
import gzip
import io
import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from common import markdown, random_walks

import outliergram_widget as ow

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from driving import problem, tell, views_of

SECONDS = 120
SECONDS_A_FILE = 1.5
ADDRESS_SPACE = 4 << 30  # a cap on a runaway; libraries reserve far more than they touch


def wide(n: int, p: int) -> bytes:
    return pd.DataFrame(random_walks(n, p).round(3)).rename_axis("id").to_csv().encode()


def columns(n: int, p: int) -> bytes:
    table = pd.DataFrame(random_walks(n, p).T.round(3)).add_prefix("s").rename_axis("time")
    return table.to_csv().encode()


def long(n: int, p: int) -> bytes:
    table = {"id": np.repeat([f"c{k}" for k in range(n)], p), "time": np.tile(range(p), n)}
    return (
        pd.DataFrame(table | {"y": random_walks(n, p).ravel().round(3)})
        .to_csv(index=False)
        .encode()
    )


def logger(rows: int, form: str) -> bytes:
    stamps = pd.date_range("2020-01-01", periods=rows, freq="min").strftime(form)
    load, temp = random_walks(2, rows).round(2)
    return pd.DataFrame({"time": stamps, "load": load, "temp": temp}).to_csv(index=False).encode()


def timed(task: Callable[[], object]) -> float:
    """Processor time, which other work on the machine disturbs less than the clock."""
    gc.collect()
    start = time.process_time()
    task()
    return time.process_time() - start


def speed() -> None:
    days = {"period": "day", "value": "load"}
    files: dict[str, tuple[bytes, dict[str, Any]]] = {
        "20,000 rows of 100": (wide(20_000, 100), {}),
        "80,000 rows of 100": (wide(80_000, 100), {}),
        "20 rows of 10,000": (wide(20, 10_000), {}),
        "10,000 columns of 20": (columns(10_000, 20), {}),
        "40,000 columns of 20": (columns(40_000, 20), {}),
        "100 columns of 20,000": (columns(100, 20_000), {}),
        "long, 1,000,000 rows": (long(10_000, 100), {}),
        "logger, 500,000 ISO stamps": (logger(500_000, "%Y-%m-%d %H:%M:%S"), days),
        "logger, 500,000 local stamps": (logger(500_000, "%d/%m/%Y %H:%M"), days),
    }
    rows = []
    for name, (content, keywords) in files.items():
        times: list[tuple[float, float]] = []
        while len(times) < 3 or np.sum(times) < SECONDS_A_FILE:
            ours = timed(partial(ow.read_curves, content, **keywords))
            times.append((ours, timed(partial(pd.read_csv, io.BytesIO(content)))))
        seconds, ratio = np.median([(ours, ours / theirs) for ours, theirs in times], axis=0)
        rows.append([name, f"{len(content) / 1e6:.0f}", f"{seconds:.2f}", f"{ratio:.1f}"])
    print(markdown(["file", "MB", "seconds", "× read_csv"], rows))


def saved(write: Callable[[Path], object], suffix: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, f"file{suffix}"))
        return path.read_bytes()


def stray_cell(path: Path) -> None:
    import openpyxl

    book = openpyxl.Workbook()
    for row in [
        ["id", *range(30)],
        *([f"c{k}", *own] for k, own in enumerate(random_walks(50, 30))),
    ]:
        book.active.append(row)
    book.active.cell(1_048_576, 400, " ")
    book.save(path)


def netcdf(n: int, p: int) -> bytes:
    curves = xr.DataArray(random_walks(n, p).round(), dims=("curve", "time"), name="x")
    return saved(lambda path: curves.to_netcdf(path, encoding={"x": {"zlib": True}}), ".nc")


def digits(n: int, p: int, cell: bytes = b"%d") -> bytes:
    row = [
        b",".join(cell % k for k in own) for own in np.random.default_rng(0).integers(0, 9, (7, p))
    ]
    header = b",".join(b"%d" % k for k in range(p))
    return b"\n".join([b"id," + header, *(b"c%d,%b" % (k, row[k % 7]) for k in range(n))])


def words(n: int) -> bytes:
    rows = (b"a%d,b%d,c%d,%d,1" % (k, k, k, k) for k in range(n))
    return b"\n".join([b"id,note,other,1,2", *rows])


def archive(files: int) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as folder:
        for k in range(files):
            folder.writestr(f"{k}.csv", f"t,y\n1,{k}\n2,3\n3,4\n")
    return buffer.getvalue()


UPLOADS: dict[str, Callable[[], bytes]] = {
    "CSV of 25 MB": lambda: wide(37_000, 100),
    "gzip, 5 million values": lambda: gzip.compress(wide(49_000, 100), 1),
    "5 million digits, 199,000 curves": lambda: digits(199_000, 24),
    "5 million digits, 49,000 points": lambda: digits(100, 49_000),
    "5 million flagged numbers": lambda: gzip.compress(digits(49_000, 100, b"1%d.5 p"), 1),
    "3 million distinct words": lambda: gzip.compress(words(990_000), 1),
    "1 million distinct words": lambda: gzip.compress(words(330_000), 1),
    "long table, 1 million rows": lambda: long(9_900, 100),
    "logger, 1 million rows": lambda: gzip.compress(logger(990_000, "%d/%m/%Y %H:%M"), 1),
    "NetCDF, 5 million values": lambda: netcdf(49_000, 100),
    "zip of 1,000 files": lambda: archive(1_000),
    "workbook with a stray cell": lambda: saved(stray_cell, ".xlsx"),
    "gzip of 300 MB": lambda: gzip.compress(b"1,2,3,4,5\n" * 30_000_000, 1),
    "NetCDF, 40 million values": lambda: netcdf(40_000, 1000),
    "49 MB of line ends": lambda: gzip.compress(b"a,1\nb,2\n" + b"\n" * 49_000_000 + b"b,2\n", 1),
    "49 MB on one line": lambda: gzip.compress(b"id,1\n" + b"10," * 16_000_000, 1),
    "49 MB of quotes": lambda: gzip.compress((b'"",' * 1000 + b'"\n') * 16_000, 1),
    "zip of 100,000 files": lambda: archive(100_000),
}


def upload(path: Path, answer: Any) -> None:
    """In a process of its own. The file is uploaded twice, so that it is also the data on view."""
    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
    w = ow.OutliergramWidget()
    screen = views_of(w).data_picker.screen
    for _ in range(2):
        start = time.perf_counter()
        screen.read_upload("file", path.read_bytes())
        if screen.page and any(message["offers"] for message in screen.page["messages"]):
            tell(screen, "offer", at=0, edition=screen.page["edition"])
        if screen.page and screen.page["is_usable"]:
            tell(screen, "use", edition=screen.page["edition"])
    refusal = problem(w) or (screen.page and screen.page["messages"][0]["text"])
    peak = (
        int(Path("/proc/self/status").read_text("utf-8").partition("VmHWM:")[2].split()[0]) / 1000
    )
    outcome = f"refused: {refusal[:40]}" if refusal else "opened"
    answer.put([outcome, f"{time.perf_counter() - start:.1f}", f"{peak:.0f}"])


def memory() -> None:
    context, rows = multiprocessing.get_context("spawn"), []
    for name, make in UPLOADS.items():
        with tempfile.TemporaryDirectory() as folder:
            size = (path := Path(folder, "file")).write_bytes(make())
            process = context.Process(target=upload, args=(path, answer := context.Queue()))
            process.start()
            process.join(SECONDS)
            process.kill()
        rows.append([name, f"{size / 1e6:.2f}", *(["stopped"] if answer.empty() else answer.get())])
    print(markdown(["upload", "MB", "outcome", "seconds", "peak MB"], rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ow.DataWarning)
    for part in sys.argv[1:] or ["speed", "memory"]:
        {"speed": speed, "memory": memory}[part]()
