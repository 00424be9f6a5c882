import gzip
import io
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import APPENDIX_C, HOSTILE

import brt
from brt.files.numbers import parse_number
from brt.files.text import MAX_FILE_BYTES, read_bytes
from brt.transit.gtfs.stops import read_stops

CLEAN = APPENDIX_C.read_text(encoding="utf-8")
TABLE = pd.read_csv(APPENDIX_C)
HEADER, BODY = CLEAN.split("\n", 1)
TWO = f"{HEADER}\na,1,0,2,\na,2,0.5,1,90\nb,1,0,3,\nb,2,0.5,1,120\n"


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


ROWS = [list(TABLE), *TABLE.astype(object).where(TABLE.notna(), None).to_numpy().tolist()]
SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "code page in a title": f"Сценарии\n\n{CLEAN}".encode("cp1251"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "quoted commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN).encode(),
    "old line ends": CLEAN.replace("\n", "\r").encode(),
    "title and blanks": f'"Line" 7, 2024\n,,\n{HEADER}\n\n{BODY},,,,\n \n'.encode(),
    "headers as words": f"Scenario, STOP ,Alighting Fraction,Arrival rate (per min),Running time [s]\n{BODY}".encode(),  # noqa: E501
    "shuffled": TABLE.sample(frac=1, random_state=0).iloc[:, ::-1].to_csv().encode(),
    "percent": TABLE.assign(alighting_fraction=TABLE.alighting_fraction.map("{:.0%}".format))
    .to_csv()
    .encode(),
    "percent header": TABLE.assign(alighting_fraction=100 * TABLE.alighting_fraction)
    .to_csv()
    .replace("fraction", "fraction (%)")
    .encode(),
    "joined files": (TABLE[:40].to_csv(index=False) + TABLE[40:].to_csv(index=False)).encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "xlsx": workbook([["Notes"]], [["Title"], [], *ROWS]),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "file.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_result(saved, form):
    found = brt.read_scenarios(saved(SAVED[form]))
    assert found == brt.appendix_c()
    assert found.labels == ("1", "2", "3", "4")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            TWO.replace("0.5,1,90", "1.5,1,90"),
            "row 3, column alighting_fraction: must be from 0 to 1",
        ),
        (TWO.replace("0,3,", "0,-3,"), "row 4, column arrival_rate_per_min: must be from 0"),
        (TWO.replace("0,3,", "0,,"), "row 4, column arrival_rate_per_min: a value is missing"),
        (
            TWO.replace("0,3,", "0,inf,"),
            "row 4, column arrival_rate_per_min: 'inf' is not a number",
        ),
        (TWO.replace("1,120", "1,"), "row 5, column running_time_s: a value is missing"),
        (TWO.replace("b,2", "b,1"), "row 5, column stop: stop 1 of scenario 'b' is repeated"),
        (TWO + "b,3,0,1,60\n", "row 3, column stop: scenario 'a' is missing stop 3"),
        (TWO.replace("0.5", "0,5"), "row 3: 6 cells under 5 headers"),
        (TWO.replace("b,1", '"b,1'), "row 4: its quotes are broken"),
        (TWO.replace("0,2,", '0,"1,234",').replace("0.5", "1"), "--decimal"),
        (TWO.replace("rate_per", "rte_per"), "no column arrival_rate_per_min (is it 'arrival_rte"),
        (TWO.replace("running_time_s", "running_time_s,Stop"), "column stop is there twice"),
        (TWO.replace("a,", "Утро,").encode("cp1251"), "--encoding"),
        (TWO.replace("b,2", "b,1999999"), "above the limit"),
        (workbook(ROWS, ROWS), "--sheet"),
        (workbook(ROWS)[:900], "damaged"),
        (gzip.compress(CLEAN.encode())[:99], "cut short"),
        (bytes(range(256)), "no column"),
        (HEADER, "no rows"),
        ("", "is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_wrong_file_is_refused_with_its_place(saved, content, message):
    with pytest.raises(brt.InputError, match=f"file.csv.*{re.escape(message)}"):
        brt.read_scenarios(saved(content))


def test_options_settle_what_is_ambiguous(saved):
    content = TWO.replace("a,", "Утро,").replace("0,2,", '0,"1,234",').encode("cp1251")
    found = brt.read_scenarios(saved(content), brt.ReadOptions("cp1251", "comma"))
    assert (found.labels[1], found.arrival_rate[1, 0]) == ("Утро", 1.234)
    both = saved(workbook(ROWS[:21], ROWS))
    assert len(brt.read_scenarios(both, brt.ReadOptions(sheet="Sheet1"))) == 1


def test_western_text_is_read_with_a_warning(saved):
    with pytest.warns(brt.InputWarning, match="Windows-1252"):
        found = brt.read_scenarios(saved(TWO.replace("a,", "Conceição,").encode("cp1252")))
    assert "Conceição" in found.labels


def test_probabilities_and_per_bus_times_are_read(saved):
    text = (
        "scenario,bus,stop,alighting_fraction,arrival_rate_per_min,running_time_min,probability\n"
    )
    for name, share in (("x", "25%"), ("y", "0.75")):
        text += f"{name},1,1,0,2,,{share}\n{name},1,2,1,0,3,\n{name},2,1,0,2,,\n{name},2,2,1,0,4,\n"
    found = brt.read_scenarios(saved(text))
    assert found.probability.tolist() == [0.25, 0.75]
    assert found.running_time[1].tolist() == [[0, 3], [0, 4]]
    with pytest.raises(brt.InputError, match="row 6, column probability: .* sum to 0.95"):
        brt.read_scenarios(saved(text.replace("0.75", "0.7")))
    with pytest.raises(
        brt.InputError, match="row 4, column arrival_rate_per_min: must be the same"
    ):
        brt.read_scenarios(saved(text.replace("x,2,1,0,2", "x,2,1,0,5")))


def test_names_stay_text(saved):
    rows = [[a, b, 0, 1, 2 if n else None] for a in HOSTILE for n, b in enumerate(HOSTILE)]
    found = brt.read_scenarios(
        saved(pd.DataFrame(rows, columns=TABLE.columns).to_csv().replace("_s", "_min"))
    )
    assert (set(found.labels), found.stop_labels) == (set(HOSTILE), tuple(HOSTILE))


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        (CLEAN.replace("_s", "_min"), "seconds"),
        (TWO.replace(",90", ",1.5").replace(",120", ",2"), "minutes"),
        (TABLE.assign(arrival_rate_per_min=60 * TABLE.arrival_rate_per_min).to_csv(), "an hour"),
    ],
    ids=["seconds", "minutes", "hourly"],
)
def test_a_likely_wrong_unit_gets_a_warning(saved, content, unit):
    with pytest.warns(brt.InputWarning, match=f"looks like.*{unit}"):
        brt.read_scenarios(saved(content))


@given(st.integers(0, 10**10), st.sampled_from([",.", ".,", " ,", "'."]))
def test_thousands_and_decimal_marks_are_read(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, None) == cents / 100


def test_a_workbooks_number_is_never_taken_for_thousands(saved):
    rows = [ROWS[0], ["a", 1, 0, 1.234, None], ["a", 2, "0,5", 1, 90]]
    assert brt.read_scenarios(saved(workbook(rows))).arrival_rate[0, 0] == 1.234


def test_history_gives_the_published_fits_and_leaves_out_a_total(saved):
    text = (APPENDIX_C.parent / "table2.csv").read_text(encoding="utf-8")
    with pytest.warns(brt.InputWarning, match="totals"):
        found = brt.fit(brt.read_history(saved(text + "Total,5.2,41,56\n")))
    assert found.running_time.shape == pytest.approx(6.65525, abs=1e-5)
    with pytest.raises(brt.InputError, match="row 3, column alighting_fraction: must be above 0"):
        brt.read_history(saved(text.replace("2,0.1,", "2,0,")))


def test_stops_come_in_route_order_and_a_missing_one_is_named(saved):
    path = saved("stop_id;stop_lat;stop_lon\n7;-12,5;-38,1\n007;-12,963;-38,2\nunused;;\n")
    assert read_stops(path, ["007", "7"]).stop_lat.tolist() == [-12.963, -12.5]
    with pytest.raises(brt.InputError, match="missing, such as 'NA'"):
        read_stops(path, ["7", "NA"])


def test_oversized_files_are_refused_packed_or_not(saved, tmp_path):
    with (tmp_path / "sparse.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(brt.InputError, match="above the limit of 400 MB"):
        brt.read_scenarios(tmp_path / "sparse.csv")
    with pytest.raises(brt.InputError, match="above the limit"):
        read_bytes(saved(gzip.compress(b"0" * 10**6)), limit=10**5)
    for filler in (b"\n", b","):
        with pytest.raises(brt.InputError, match="above the limit"):
            brt.read_scenarios(saved(gzip.compress(CLEAN.encode() + filler * 6_000_000)))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("sheet.xml", "0")
        archive.filelist[0].file_size = MAX_FILE_BYTES + 1
    with pytest.raises(brt.InputError, match="above the limit"):
        brt.read_scenarios(saved(packed.getvalue()))
