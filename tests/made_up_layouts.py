"""The made-up panel in publishers' layouts, each with the options that read it."""

import bz2
import gzip
import io
import zipfile

import openpyxl
import pandas as pd
from made_up import ACROSS, LONG, UNITS, WIDE

YEARS, NAMES = list(WIDE.index), ",".join(UNITS)
BODY = WIDE.to_csv(header=False)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def zipped(**files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(f"{name}.csv", content)
    return stream.getvalue()


def beside(cells, flag=None):
    return [item for cell in cells for item in (cell, flag)]


def stata(frame, **options):
    frame.to_stata(stream := io.BytesIO(), write_index=False, **options)
    return stream.getvalue()


TITLES = [["Sales of timber"], ["Unit", None, "Tonnes"], []]
LEGEND = [[], ["Special value"], [":", "not available"], ["Flags:"], ["p", "provisional"]]
CONTENTS = [["Dimension", "Label"], *(["Time", year] for year in YEARS)]
KEYED = ACROSS.map("{} ep".format).rename(index="A,T,{}".format).rename_axis("freq,unit,geo\\time")
FIELDS = pd.concat({"Open": -WIDE, "Close": WIDE}, axis=1, names=["Price", "Ticker"]).rename_axis(
    "Date"
)
NUMBERED = LONG.assign(place=LONG["place"].map(UNITS.index) + 1)
LABELS = {"place": dict(enumerate(UNITS, 1))}
ON = (LONG["place"] == "Ash") & (LONG["year"] >= 2013)
UNSAID = {"treated": None, "start": None}
CASES = {
    "flags after values": (KEYED.to_csv(sep="\t"), {}),
    "one series of a joined key": (
        pd.concat([KEYED, ACROSS.mul(2).rename(index="A,PC,{}".format)])
        .rename_axis(KEYED.index.name)
        .to_csv(sep="\t"),
        {"where": {"unit": "T"}},
    ),
    "flag columns, time across": (
        workbook(
            Structure=CONTENTS,
            Data=[
                *TITLES,
                ["TIME", *beside(YEARS)],
                ["GEO (Labels)"],
                *([unit, *beside(WIDE[unit], "p")] for unit in UNITS),
                *LEGEND,
            ],
        ),
        {},
    ),
    "codes and labels, time across": (
        workbook(
            Data=[
                *TITLES,
                ["TIME", None, *YEARS],
                ["GEO (Codes)", "GEO (Labels)"],
                *([unit[:2].upper(), unit, *WIDE[unit]] for unit in UNITS),
                *LEGEND,
            ],
        ),
        {},
    ),
    "flag columns, time down": (
        workbook(
            Data=[
                *TITLES,
                ["GEO (Labels)", *beside(UNITS)],
                ["TIME"],
                *([year, *beside(WIDE.loc[year], "b" * (year == 2004))] for year in YEARS),
                *LEGEND,
            ]
        ),
        {},
    ),
    "a closing column": (ACROSS.assign(**{"Estimates Start After": 2014}), {}),
    "a total over time, across": (ACROSS.assign(Total=ACROSS.sum(axis=1)), {}),
    "a total over time, down": (WIDE.to_csv() + "Total,1,2,3,4,5\n", {}),
    "fields over tickers": (FIELDS.to_csv(), {"where": {"Price": "Close"}}),
    "tickers over fields": (FIELDS.swaplevel(axis=1).to_csv(), {"where": {"Price": "Close"}}),
    "merged headings": (
        f"Price,Open,,,,,Close,,,,\nyear,{NAMES},{NAMES}\n{FIELDS.to_csv(header=False)}",
        {"where": {"Price": "Close"}},
    ),
    "series over years": (
        pd.concat({"Cost": -ACROSS, "Sales": ACROSS}, axis=1, names=["Series", "Year"]).to_csv(),
        {"where": {"Series": "Sales"}},
    ),
    "names over codes": (f"Name,{NAMES}\nCode,A1,B2,C3,E4,F5\n{BODY}", {}),
    "a row of units": (f"year,{NAMES}\n,kg,kg,kg,t,t\n{BODY}", {}),
    "a row of codes": (f"year,{NAMES}\nTransform:,5,5,2,5,1\n{BODY}", {}),
    "a row of units, long": (LONG.to_csv(index=False).replace("\n", "\n,,tonnes\n", 1), {}),
    "years over quarters": (
        ",2001,,,,2002,,,,2003,,,,2004,,,\nplace"
        + ",Q1,Q2,Q3,Q4" * 4
        + "\n"
        + ACROSS.to_csv(header=False),
        {"start": "2004Q1"},
    ),
    "year and period": (
        LONG.assign(
            Period=(LONG["year"] - 2001).mod(4).add(1).map("Q0{}".format),
            year=(LONG["year"] - 2001) // 4 + 2001,
        ),
        {"start": "2004Q1"},
    ),
    "year and week": (
        LONG.assign(week=(LONG["year"] - 2001 + 45) % 53 + 1, year=2020 + (LONG["year"] > 2008)),
        {"start": "2021-W05"},
    ),
    "named years": (ACROSS.add_prefix("GDP "), {}),
    "two series of named years": (
        pd.concat([ACROSS.add_prefix("gdp_"), -ACROSS.add_prefix("pop_")], axis=1),
        {"value": "gdp"},
    ),
    "R's dates": (
        ACROSS.rename(columns=lambda y: f"X2021.03.{y - 2000:02}"),
        {"start": "2021-03-13"},
    ),
    "R's table": (WIDE.to_csv(sep=" ", index_label=False, quoting=2), {}),
    "R's table, long": (
        LONG.set_axis(LONG.index + 1).to_csv(sep=" ", index_label=False, quoting=2),
        {},
    ),
    "row names": (LONG.set_axis(pd.Index(LONG.index + 1, name="rownames")), {}),
    "stacked": (f"Gross\n{(-WIDE).to_csv()}\nNet\n{WIDE.to_csv()}", {"where": {"table": "net"}}),
    "a header on each page": (WIDE[:7].to_csv() + WIDE[7:].to_csv(), {}),
    "gzip": (gzip.compress(LONG.to_csv().encode()), {}),
    "bzip2": (bz2.compress(LONG.to_csv().encode()), {}),
    "zip": (zipped(Metadata_places="a,b", data=WIDE.to_csv()), {}),
    "one of a zip's files": (zipped(a="a,b", b=WIDE.to_csv()), {"sheet": "b.csv"}),
    "treat and post": (
        LONG.assign(treat=LONG["place"].eq("Ash") * 1, post=LONG["year"].ge(2013) * 1),
        UNSAID,
    ),
    "treat alone": (LONG.assign(treat=LONG["place"].eq("Ash") * 1), {"treated": None}),
    "ids as floats": (NUMBERED.astype({"place": float}), {"treated": 1}),
    "Stata, a unit by number": (
        stata(NUMBERED, value_labels=LABELS),
        {"treated": 1, "controls": [2, 3, "Elm", 5]},
    ),
    "Stata, a labelled treatment": (
        stata(LONG.assign(d=ON.astype("int8")), value_labels={"d": {0: "Vorher", 1: "Nachher"}}),
        UNSAID | {"treatment": "d"},
    ),
    "Stata, a repeated label": (
        stata(NUMBERED, value_labels={"place": {1: "Ash", 2: "B", 3: "B", 4: "E", 5: "F"}}),
        {},
    ),
    "Stata's weeks": (
        stata(
            LONG.assign(
                year=pd.Timestamp("2021-01-01") + pd.to_timedelta(7 * (LONG["year"] - 2001), "D")
            ),
            convert_dates={"year": "tw"},
        ),
        {"start": "2021w13"},
    ),
}
