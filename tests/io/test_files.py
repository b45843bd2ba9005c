import gzip
import io
import re
import unicodedata

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import outliergram_widget as ow

WIDE = "id,1,1.25,2\nZoë,76.2,80.4,1087.7\nAnn,74.6,,90\nBo,78.2,81.8,89.6\n"
VALUES = [[76.2, 80.4, 1087.7], [74.6, np.nan, 90], [78.2, 81.8, 89.6]]
GERMAN = WIDE.replace(",", ";").replace(".", ",")


def read(content, **options):
    return ow.read_curves(content.encode() if isinstance(content, str) else content, **options)


def assert_is_the_sample(curves):
    np.testing.assert_array_equal(curves, VALUES)
    assert list(curves.get_index(curves.dims[0])) == ["Zoë", "Ann", "Bo"]
    assert list(curves.get_index(curves.dims[1])) == [1, 1.25, 2]


@pytest.mark.parametrize(
    "content",
    [
        WIDE,
        *(WIDE.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        gzip.compress(WIDE.encode(), mtime=0),  # or the test's name changes with the clock
        io.StringIO(WIDE),
        unicodedata.normalize("NFD", WIDE),
        *(WIDE.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n")),
        *(WIDE.replace(",", sep) for sep in ("\t", ";", "|", ", ")),
        WIDE.replace(",,", ",NA,").replace(",", "  "),
        GERMAN,
        GERMAN.replace("1087,7", "1.087,7"),
        GERMAN.replace("1087,7", "1\xa0087,7"),
        WIDE.replace("1087.7", '"1,087.7"').replace("76.2", "７６.２"),
        "sep=;\n" + GERMAN,
        "Heights, in cm\n\n" + WIDE,
        "Exported:,2024-01-01\n# note\n" + WIDE + ",,,\n",
        f"```\n{WIDE}```\n",
        *(WIDE.replace(",,", f",{na},") for na in ("NA", "n/a", "#N/A", "NULL", "-", ".")),
        WIDE.replace("id,1,1.25,2", '"","X1","X1.25","X2"'),
        WIDE.replace("id,1,1.25,2", '"X1","X1.25","X2"'),
        GERMAN.replace("id;1;1,25;2", "id;X1;X1.25;X2"),
        WIDE.replace("id,1,1.25,2", "id,1 nm,1.25 nm,2 nm"),
        WIDE.replace("id,1,1.25,2", "id,age_1,age_1.25,age_2"),
        WIDE.replace("Bo", "id,1,1.25,2\nBo"),
        ",id,1,1.25,2\n0,Zoë,76.2,80.4,1087.7\n1,Ann,74.6,,90\n2,Bo,78.2,81.8,89.6\n",
        "age,Zoë,Ann,Bo\n1,76.2,74.6,78.2\n1.25,80.4,,81.8\n2,1087.7,90,89.6\n",
        "Zoë,Ann,Bo,age\n76.2,74.6,78.2,1\n80.4,,81.8,1.25\n1087.7,90,89.6,2\n",
    ],
)
def test_spellings_of_one_file(content):
    assert_is_the_sample(read(content))


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        (WIDE.encode("cp1252"), "Windows-1252"),
        (WIDE + "Total,1,2,3\n", "footer"),
        (WIDE + "\nSource: our lab\n", "footer"),
        (WIDE.replace("\n", "\n,cm,cm,cm\n", 1), "line 2"),
    ],
)
def test_what_is_assumed_or_skipped_is_reported(content, remark):
    with pytest.warns(ow.DataWarning, match=remark):
        assert_is_the_sample(read(content))


def test_ids_and_groups_never_become_grid_points():
    curves = read("group,subject,1,2,3,class\n1,007,5,6,7,0\n1,010,8,9,10,1\n2,NA,1,2,3,1\n")
    assert curves.point.values.tolist() == [1, 2, 3]
    assert curves.subject.values.tolist() == ["007", "010", "NA"]
    assert curves.group.values.tolist() == [1, 1, 2]
    with pytest.warns(ow.DataWarning, match="Took the columns 'pre', 'mid', 'post'"):
        named = read("PatientID,age,pre,mid,post\n11,30,5.5,6,7\n12,41,8,9,10\n15,29,1,2,3\n")
    assert named.point.values.tolist() == ["pre", "mid", "post"]


def test_a_label_without_values_stays_a_curve():
    assert read(WIDE + "Mary Ann,,,\n").id.values.tolist() == ["Zoë", "Ann", "Bo", "Mary Ann"]


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%Y/%m/%d", "%Y%m%d"]
)
def test_date_spellings_in_a_long_table(form):
    dates = pd.date_range("2024-01-11", periods=4)
    lines = [f"{s},{d.strftime(form)},{k}.5,north" for s in "abc" for k, d in enumerate(dates)]
    curves = read("\n".join(["station,date,load,region", *lines]))
    assert curves.dims == ("station", "date") and curves.name == "load"
    assert list(curves.get_index("date")) == list(dates) and (curves.region == "north").all()
    assert (curves == np.arange(4) + 0.5).all()


@pytest.mark.parametrize(
    ("content", "keyword", "answer", "first_row"),
    [
        ("k,1,2,3\n1,5,6,7\n2,8,9,9\n3,1,2,4\n", "layout", "columns", [5, 8, 1]),
        ("5,6,7\n8,9,9\n1,2,4\n", "header", True, None),
        ('id,1,2\na,"1,234","2,345"\nb,"3,456",7\n', "decimal", ".", [1234, 2345]),
        ("date,a,b\n01/02/2024,1,2\n02/01/2024,3,4\n", "dayfirst", True, [1, 3]),
        ("id,t,a,b\nx,1,1,2\nx,2,3,4\ny,1,5,6\ny,2,7,8\n", "value", "b", [2, 4]),
        ("id,1,2\nМосква,1,2\nb,3,4\n".encode("cp1251"), "encoding", "cp1251", [1, 2]),
        (
            "time,kw\n2024-01-01 00:00,1\n2024-01-01 12:00,2\n2024-01-02 00:00,3\n",
            "period",
            "day",
            [1, 2],
        ),
    ],
)
def test_an_ambiguous_file_names_the_keyword_that_settles_it(content, keyword, answer, first_row):
    with pytest.raises(ValueError, match=re.escape(f"{keyword}={answer!r}")):
        read(content)
    if first_row:
        assert read(content, **{keyword: answer})[0].values.tolist() == first_row


def test_a_bare_matrix():
    x = np.random.default_rng(0).random((5, 4)).round(4)
    text = pd.DataFrame(x).to_csv(header=False, index=False)
    np.testing.assert_array_equal(read(text, header=False, layout="rows"), x)
    np.testing.assert_array_equal(read(text, header=False, layout="columns"), x.T)
    np.testing.assert_array_equal(read(pd.DataFrame(x).to_csv()), x)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        ("just words\n", "no table"),
        ("1\n2\n3\n", "single column"),
        (bytes(range(256)) * 3, "not a CSV"),
        (b"PK\x03\x04broken", "not a readable Excel"),
        (b"\x89HDF\r\n\x1a\nbroken", "damaged"),
        (WIDE.replace("81.8", "tall"), r"Line 4, column '1.25': 'tall'.*\n  Pass na_values"),
        (WIDE.replace("id,1,", "id,about 1,"), "'about 1'.*not a grid point"),
        (WIDE.replace("90", "90,1"), "Line 3 has more values"),
        ("id,t,y\na,1,about 5\na,2,6\nb,1,7\nb,2,8\n", "Line 2.*'about 5'"),
    ],
)
def test_bad_files(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_codes_for_missing_values():
    assert_is_the_sample(read(WIDE.replace(",,", ",-999.0,"), na_values=[-999]))


def test_a_file_longer_than_one_chunk():
    x = np.random.default_rng(0).standard_normal((6000, 100)).round(4)
    x[5990, 7] = np.nan
    np.testing.assert_array_equal(read(pd.DataFrame(x).rename_axis("id").to_csv()), x)


def test_excel(tmp_path):
    frame = pd.read_csv(io.StringIO(WIDE), index_col=0)
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame(["Read me"]).to_excel(book, sheet_name="notes", header=False, index=False)
        frame.to_excel(book, sheet_name="heights", startrow=2, startcol=1)
    assert_is_the_sample(ow.read_curves(tmp_path / "book.xlsx"))
    with pd.ExcelWriter(tmp_path / "book.xlsx", mode="a") as book:
        (2 * frame).to_excel(book, sheet_name="double")
    with pytest.raises(ValueError, match=r"sheet='heights' .3 curves.* or sheet='double'"):
        ow.read_curves(tmp_path / "book.xlsx")
    assert_is_the_sample(ow.read_curves(tmp_path / "book.xlsx", sheet="double") / 2)


@pytest.mark.parametrize("engine", ["netcdf4", "scipy"])
def test_netcdf(tmp_path, girls, engine):
    data = girls.rename(age="time")
    xr.Dataset({"height": data.T, "weight": data / 3}).to_netcdf(tmp_path / "a.nc", engine=engine)
    with pytest.raises(ValueError, match=r"several variables.*value='weight'"):
        ow.read_curves(tmp_path / "a.nc")
    with (tmp_path / "a.nc").open("rb") as file:
        curves = ow.read_curves(file, value="height")
    plan = '{"along": "time", "value": "height"}'
    xr.testing.assert_identical(curves, data.assign_attrs(read_plan=plan))


def test_every_reference_file_reads_as_pandas_reads_it(shared, real):
    for path in set(shared.glob("*.csv")) - {shared / "fdaoutlier_answers.csv"}:
        np.testing.assert_allclose(ow.read_curves(path), real(path.stem), rtol=1e-12)


def test_columns_without_a_grid_lose_no_curve(girls):
    table = girls.to_pandas().T
    assert read(table.add_prefix("girl").to_csv(index=False)).shape == (54, 31)
    assert read("ann,bo,cy\n5.1,2,3\n7.3,3,4\n6.2,2,1\n", layout="columns").shape == (3, 3)
    bare = table.iloc[:20].to_csv(index=False, header=False)
    with pytest.raises(ValueError, match="along=False"):
        read(bare, layout="columns", header=False)
    assert read(bare, layout="columns", header=False, along=False).shape == (54, 20)
    assert read("3,5,6\n7,9,1\n20,2,4\n", layout="rows", header=False).shape == (3, 3)


def test_what_pandas_writes(girls, tmp_path):
    long = girls.to_dataframe().reset_index()
    pivot = long.pivot(index="child", columns="age", values=["height"])
    pivot.to_excel(tmp_path / "pivot.xlsx")
    for curves in (read(pivot.to_csv()), ow.read_curves(tmp_path / "pivot.xlsx")):
        xr.testing.assert_equal(curves.rename(point="age"), girls)
    xr.testing.assert_equal(
        read(long.sample(frac=1, random_state=0).to_csv()).sortby("child"), girls
    )
    filtered = girls.to_pandas().T.add_prefix("girl").reset_index().drop(3)
    assert read(filtered.to_csv()).age.values.tolist() == filtered.age.tolist()


def test_words_in_headers():
    assert read("Run time (min),A,B\n0,1,2\n0.5,2,3\n1,3,2\n").curve.values.tolist() == ["A", "B"]
    assert len(read("year,city,rural\n2001,1.5,2\n2002,2.5,3\n2003,3.1,2\n")) == 2
    months = read("id,X2020.11,X2020.12,X2021.01\na,1,2,3\nb,2,3,4\n").get_index("point")
    assert list(months) == list(pd.date_range("2020-11-01", periods=3, freq="MS"))


def test_series_are_cut_one_by_one():
    one = pd.DataFrame(
        {"time": pd.date_range("2024-01-01", periods=72, freq="h"), "kwh": range(72)}
    )
    both = pd.concat([one.assign(meter="a"), one.assign(meter="b", kwh=1000)])
    days = read(both.to_csv(index=False), period="day")
    assert days.dims == ("meter", "day", "time_of_day") and (days.sel(meter="b") == 1000).all()
    chosen = read(one.assign(volt=230.5).to_csv(index=False), period="day", value="kwh")
    np.testing.assert_array_equal(chosen, days.sel(meter="a"))
