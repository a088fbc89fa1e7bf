import csv
import json
import time
from pathlib import Path

import openpyxl
import pytest

import unsplit
from tests.product.samples import detour
from tests.support import document
from unsplit_graphstore import workbook_writer

ODD_NAMES = ["007", "=1+1", "1-2", "<r><t>x</t></r>", "_x0041_", "'quoted", "bell\a", "http://a.b"]


def table(name):
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def sheets(name):
    return {sheet.title: list(map(list, sheet.values)) for sheet in openpyxl.load_workbook(name)}


def test_a_workbook_has_the_tables_with_numbers_as_numbers(cli, saved, monkeypatch):
    file = saved(detour("8.5", 4, around=6))
    assert cli("solve", file, "-o", "out.xlsx").exit_code == 0
    assert cli("solve", file, "-o", "out.csv").exit_code == 0
    found = sheets("out.xlsx")
    assert list(found) == ["summary", "paths", "loads", "delays"]
    assert ["congestion", 0.85, None] in found["summary"]
    assert found["paths"][:2] == [table("out.csv")[0], ["1", "a", "b", 8.5, 1, 8.5, "a > b", "e1"]]
    assert found["loads"][1][-2:] == [8.5, 0.85] and found["delays"][2][-2:] == [5, None]
    monkeypatch.setattr(time, "time", lambda: 2e9)
    unsplit.solve(file).save("later.xlsx")
    assert Path("later.xlsx").read_bytes() == Path("out.xlsx").read_bytes()


@pytest.mark.parametrize("most_in_memory", [0, 1000])
def test_names_stay_text_and_the_workbook_serves_as_a_start(
    cli, saved, monkeypatch, most_in_memory
):
    monkeypatch.setattr(workbook_writer, "_MOST_IN_MEMORY", most_in_memory)
    arcs = [("s", "t", {"id": name, "capacity": 9}) for name in ODD_NAMES]
    file = saved(document(arcs, [("s", "t", 9, {"id": name}) for name in ODD_NAMES]))
    routing = unsplit.solve(file)
    routing.save("out.xlsx")
    cells = [row[0] for row in openpyxl.load_workbook("out.xlsx")["paths"]][1:]
    assert [cell.value for cell in cells] == [name.replace("\a", "\\x07") for name in ODD_NAMES]
    assert {cell.data_type for cell in cells} == {"s"}
    again = unsplit.solve(file, start="out.xlsx", max_moves=0)
    assert (again.paths, again.placed) == (routing.paths, [])


def test_what_excel_cannot_hold_is_refused_and_kept(cli, saved, monkeypatch):
    file = saved(document([("s", "t", {"id": "x" * 40_000})], [("s", "t", 10**400)]))
    done = cli("solve", file, "-o", "in.xlsx", "--loads", "loads.csv")
    assert done.exit_code == 2 and "32,767" in done.stderr and "kept in in-1.json" in done.stderr
    assert (Path("in.xlsx").exists(), len(table("loads.csv"))) == (False, 2)
    assert cli("verify", file, "in-1.json").exit_code == 0
    monkeypatch.setattr(workbook_writer, "MOST_ROWS", 2)
    done = cli("solve", saved(detour(1, 2, 3)), "-o", "out.xlsx")
    assert (done.exit_code, done.stdout, "needs 3 rows" in done.stderr) == (2, "", True)


@pytest.mark.parametrize("options", [["--objective", "moves"], ["--method", "ubp"]])
def test_moves_have_the_old_and_the_new_path(cli, saved, options):
    start = saved({"paths": {str(n): ["e1"] for n in range(1, 7)}}, "start.json")
    file = saved(detour(*[2] * 6))
    done = cli("solve", file, "--start", start, *options, "--moves", "m.csv", "-o", "out.json")
    header, *moves = table("m.csv")
    assert len(moves) == json.loads(Path("out.json").read_text())["moved"] > 0
    assert header[5:] == ["old_nodes", "old_arcs", "new_nodes", "new_arcs"]
    assert (moves[0][0], moves[0][5:]) == ("1", ["a > b", "e1", "a > c > b", "e2 > e3"])
    assert "the start reaches 120%" in done.stdout


def test_the_moves_never_replace_the_start(cli, saved):
    cli("solve", saved(detour(8, 4)), "-o", "now.csv")
    before = table("now.csv")
    assert cli("solve", "in.json", "--start", "now.csv", "--moves", "now.csv").exit_code == 2
    assert table("now.csv") == before


def test_rejected_commodities_have_a_cause_and_no_path(cli, saved):
    file = saved(detour(10, 11, (2, {"max_hops": 1}), around=2))
    cli("solve", file, "--objective", "carried", "--rejected", "r.csv", "-o", "paths.csv")
    too_large, limited = table("r.csv")[1:]
    assert (too_large[0], too_large[5][:3], limited[0]) == ("2", "e1;", "3")
    assert limited[5:] in (["e1", ""], ["", "max_hops"])
    assert table("paths.csv")[2] == ["2", "a", "b", "11", "", "", "", ""]
    assert unsplit.solve(file, start="paths.csv", max_moves=0).placed == ["2", "3"]


def test_backups_stand_beside_their_paths(cli, saved):
    file = saved(detour((1, {"max_hops": 1}), 2))
    cli("solve", file, "--backup", "links", "--backup-paths", "b.csv")
    bare, covered = table("b.csv")[1:]
    assert bare[5:] == ["e1", "none exists", "", ""]
    assert {covered[5], covered[8]} == {"e1", "e2 > e3"}


@pytest.mark.parametrize("flag", ["--moves", "--rejected", "--backup-paths"])
def test_a_table_that_would_be_empty_is_refused(cli, saved, flag):
    done = cli("solve", saved(detour(1)), flag, "out.csv")
    assert (done.exit_code, f"{flag} has nothing to write without" in done.stderr) == (2, True)


def test_the_tables_of_a_study(cli, saved):
    file = saved(detour(6, (2, {"max_hops": 1})))
    start = saved({"paths": {"1": ["e1"], "2": ["e1"]}}, "start.json")
    words = ["study", file, "--start", start, "--fail", "links", "--scale", "1,2"]
    cli(*words, "-o", "out.csv", "--loads", "loads.csv")
    rows = [dict(zip(table("out.csv")[0], row, strict=True)) for row in table("out.csv")[1:]]
    wanted = ("failure", "scale", "congestion", "overloaded_arcs", "moved", "cut_off_demand")
    assert [rows[1][key] for key in wanted] == ["e1", "2", "1.2", "2", "1", "4"]
    assert table("loads.csv")[2][4:] == ["0", "12", "1.2", "2", rows[1]["scenario"]]
    cli(*words, "-o", "out.xlsx")
    found = sheets("out.xlsx")
    assert list(found) == ["summary", "scenarios", "loads", "paths", "rerouted", "cut off"]
    assert found["rerouted"][2] == [rows[1]["scenario"], "1", "a", "b", 12, "a > c > b", "e2 > e3"]
    assert unsplit.solve(file, start="out.xlsx", max_moves=0).paths == {"1": ["e1"], "2": ["e1"]}
