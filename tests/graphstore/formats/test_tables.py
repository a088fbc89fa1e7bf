"""Tables as people save them give the result of the clean one, or a message that settles it."""

import random
import re
import unicodedata
from fractions import Fraction as F

import pytest

from tests.graphstore.formats.planners_samples import TEXTS
from tests.graphstore.formats.samples import (
    ARCS_CSV,
    DEMANDS_CSV,
    MATRIX_CSV,
    SAMPLES,
    arcs_of,
    demands_of,
    noticed,
    read_files,
    workbook,
)
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.store.binary import content_hash


def continental(text):
    return text.replace(",", ";").replace(".", ",")


def grouped(text, separator):
    return re.sub(r"(\d)(\d{3})\b", rf"\1{separator}\2", text)


def in_header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


OF_ANY_TEXT = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "unmarked UTF-16": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.replace("UTF-8", "windows-1252").encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n  \n"),
    "code fence": lambda text: f"```text\n{text}```\n",
}
OF_TABLES = {
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", " | "),
    "decimal commas": continental,
    "thousands points": lambda text: grouped(continental(text), "."),
    "thousands spaces": lambda text: grouped(continental(text), "\xa0"),
    "thousands commas": lambda text: grouped(text.replace(",", "\t"), ","),
    "stated separator": lambda text: "sep=;\n" + text.replace(",", ";"),
    "quotes and spaces": lambda text: re.sub(r"[^,\n]+", r' "\g<0>" ', text),
    "capitals": in_header(str.upper),
    "title": lambda text: "Plan for 2030, from north to south\nExported:,Monday\n,,\n" + text,
    "empty margins": lambda text: re.sub(r"(?m)^.+$", r",\g<0>,,", text) + ",,,,\n",
    "total": lambda text: text + "Total,,,16000\n",
}


@pytest.mark.parametrize("change", OF_ANY_TEXT)
@pytest.mark.parametrize("kind", [kind for kind in SAMPLES | TEXTS if kind != "excel"])
def test_any_text_format_as_saved(tmp_path, kind, change):
    sample = (SAMPLES | TEXTS)[kind]
    clean = content_hash(read_files(tmp_path, sample))
    files = {name: OF_ANY_TEXT[change](text) for name, text in sample.items()}
    assert content_hash(read_files(tmp_path, files)) == clean


@pytest.mark.parametrize("change", OF_TABLES)
@pytest.mark.parametrize("kind", ["csv", "matrix"])
def test_a_table_as_saved(tmp_path, kind, change):
    clean = content_hash(read_files(tmp_path, SAMPLES[kind]))
    files = {name: OF_TABLES[change](text) for name, text in SAMPLES[kind].items()}
    assert content_hash(read_files(tmp_path, files)) == clean


@pytest.mark.parametrize(
    "header",
    [
        "From,To,Bandwidth,Weight",
        "srcNodeId,dstNodeId,bw,cost",
        "Origin,Destination,Capacity (Gbps),Unit cost [EUR]",
        "node_a,node_b,capacity_mbps,length_km",
        "u v cap metric",
    ],
)
def test_usual_column_names(tmp_path, header):
    row = "007,7,5,2" if "," in header else "007 7  5 2"
    assert arcs_of(read_files(tmp_path, {"a": f"{header}\n{row}"})) == [("007", "7", 5, 2)]


def test_chosen_columns(tmp_path):
    files = {
        "a.csv": "von,nach,capacity,peak,cost\nx,y,1,2,3",
        "demands.csv": "von,bis,2029,2030\nx,y,4,5",
    }
    chosen = {"source": "Von", "target": "nach", "capacity": "peak", "cost": ""}
    chosen |= {"demand-target": "bis", "demand": "2030"}
    instance = read_files(tmp_path, files, columns=chosen)
    assert (arcs_of(instance), demands_of(instance)) == ([("x", "y", 2, 0)], [("x", "y", 5)])
    assert noticed(instance, "ignored 'capacity', 'cost'")
    with pytest.raises(InputError, match="capacity='top' names nothing"):
        read_files(tmp_path, files, columns=chosen | {"capacity": "top"})


@pytest.mark.parametrize(
    ("separator", "cell", "point", "comma"),
    [(";", "1.250", F(5, 4), 1250), (";", "1,250", 1250, F(5, 4)), (",", '"1,125"', 1125, F(9, 8))],
)
def test_an_ambiguous_number_needs_the_decimal_mark(tmp_path, separator, cell, point, comma):
    files = {"a.csv": "from,to,capacity\nx,y,".replace(",", separator) + cell}
    with pytest.raises(InputError, match=r"line 2.*--decimal"):
        read_files(tmp_path, files)
    assert arcs_of(read_files(tmp_path, files, decimal="point"))[0][2] == point
    assert arcs_of(read_files(tmp_path, files, decimal="comma"))[0][2] == comma


def test_a_comma_separated_file_has_decimal_points(tmp_path):
    plain = read_files(tmp_path, {"a.csv": "from,to,capacity\nx,y,1.250"})
    assert arcs_of(plain)[0][2] == F(5, 4) and not noticed(plain, "--decimal")
    thousands = read_files(tmp_path, {"a.csv": 'from,to,capacity\nx,y,"20,000"'})
    assert arcs_of(thousands)[0][2] == 20_000 and noticed(thousands, "--decimal")


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("Łódź", "cp1250")])
def test_other_code_pages_are_not_guessed(tmp_path, name, encoding):
    files = {"a.csv": f"from,to\n{name},y".encode(encoding)}
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        read_files(tmp_path, files)
    assert read_files(tmp_path, files, encoding=encoding).nodes == [name, "y"]


def test_letter_case_of_nodes(tmp_path):
    files = {"a.csv": ARCS_CSV, "demands.csv": MATRIX_CSV.upper()}
    assert read_files(tmp_path, files).commodity_ids == ["Zürich->Genève", "Bern->Genève"]
    twins = {"a.csv": "from,to\nBern,BERN"}
    assert noticed(read_files(tmp_path, twins), "two nodes")
    with pytest.raises(InputError, match="'bern' is an unknown node"):
        read_files(tmp_path, twins | {"demands.csv": "from,to,demand\nbern,BERN,1"})


def test_commodities_keep_their_positions_when_idle_ones_are_left_out(tmp_path):
    files = {"a.csv": "from,to\n1,2", "demands.csv": "from,to,demand\n1,2,0\n2,2,5\n1,2,3"}
    assert read_files(tmp_path, files).commodity_ids == ["2"]


@pytest.mark.parametrize(
    ("arcs", "demands", "message"),
    [
        ("from,to,capacity\nx,y,2,5", None, "line 2 has 4 cells"),
        ("from;to;capacity\nx;y;2,5\ny;z;2.5", None, "different decimal marks"),
        ("from,to,capacity\nx,y,n/a", None, r"line 2\): its capacity is 'n/a'"),
        ("from,to,capacity\nx,,1", None, r"line 2\) has no target"),
        ("from,to,cost,cost\nx,y,1,2", None, "two columns are named 'cost'"),
        ('from,to\n"x,y\ny,z', None, "line 2.*quotation"),
        ("s,t,3\nt,u,4", None, "no header"),
        ("s,t\nt,u", None, "no header"),
        ("from,to\nx,y", "from,to,2030\nx,y,1", "with --column demand=NAME"),
        ("# from to cap cost\nx y 3", None, "line 2 has 3 cells"),
        ("from,to\n1,2\n2,5", "1,2,5\n2,5,1", r"demands\.csv: found no header"),
        ("from,to\nx,y", "from,to,demand\n\nx,y,-1", r"line 3 in demands\.csv\).*negative"),
        (ARCS_CSV, MATRIX_CSV.replace("Bern,,", "Berne,,"), "did you mean 'Bern'"),
    ],
)
def test_a_faulty_table_is_named(tmp_path, arcs, demands, message):
    with pytest.raises(InputError, match=message):
        read_files(tmp_path, {"a.csv": arcs} | ({"demands.csv": demands} if demands else {}))


def test_sheets_are_found_by_what_they_hold(tmp_path):
    places = [["Site", "Lat", "Lon"], ["Bern", 46.9, 7.4]]
    book = workbook(Notes=[["A plan"]], One=MATRIX_CSV, Two=ARCS_CSV, Three=places)
    instance = read_files(tmp_path, {"b.xlsx": book})
    assert (instance.arc_count, instance.commodity_count, instance.node_x[1]) == (3, 2, 7.4)
    assert noticed(instance, "did not read the sheets 'Notes'")


def test_sheets_that_look_alike_need_a_choice(tmp_path):
    later = DEMANDS_CSV.replace("30", "45")
    files = {"b.xlsx": workbook(Sheet1=ARCS_CSV, Now=DEMANDS_CSV, Later=later)}
    with pytest.raises(InputError, match="--demand-sheet"):
        read_files(tmp_path, files)
    assert demands_of(read_files(tmp_path, files, demand_sheet="later"))[1][2] == 45


def test_a_workbook_of_demands(tmp_path):
    files = {"a.csv": "from,to\n1,2", "d.xlsx": workbook(Sheet1=[[None, 1, 2.0], [1, None, 0.1]])}
    instance = read_files(tmp_path, files, demands=tmp_path / "d.xlsx")
    assert demands_of(instance) == [("1", "2", F(1, 10))]


def test_a_formula_without_a_value_is_no_unlimited_capacity(tmp_path):
    book = workbook(Arcs=[["from", "to", "capacity"], ["x", "y", "=2*3"]])
    with pytest.raises(InputError, match="formula in cell C2"):
        read_files(tmp_path, {"b.xlsx": book})


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_large_table_reads_as_it_does_row_by_row(read, separator):
    rng = random.Random(1)
    forms = ["{}", "{}.0", "0.{:09}", "{}e-7", "+{}.25", "{}E3", ".{}5", "0", "0.0000000000000{}"]
    amounts = [rng.choice(forms).format(rng.randrange(10**7)) for _ in range(20_000)]
    rows = [f"New York,{rng.choice(['b', 'New York'])},{amount}" for amount in amounts]
    text = "\n".join(["from,to,demand", *rows]).replace(",", separator)
    whole, by_row = (read("from,to\nNew York,b", text + end) for end in ("", "\n# the end"))
    assert content_hash(whole) == content_hash(by_row) and whole.scale == by_row.scale
    assert [d for *_, d in demands_of(whole)] == [F(amounts[int(i)]) for i in whole.commodity_ids]
    with pytest.raises(InputError, match=r"line 20002 in demands\.csv\): its demand is '1\.2\.3'"):
        read("from,to\nNew York,b", text + "\nNew York,b,1.2.3".replace(",", separator))


def test_a_header_over_two_rows(read):
    instance = read("Ends,,Capacity\nfrom,to,\nx,y,5", "Ends,,Demand\nfrom,to\nx,y,2")
    assert (arcs_of(instance), demands_of(instance)) == ([("x", "y", 5, 0)], [("x", "y", 2)])
