"""A result as the bytes of a file: JSON, a table or a workbook."""

from pathlib import Path

from unsplit.exports import routing_tables, study_tables
from unsplit.summary import Answer, summary_rows, verdict
from unsplit.summary.quality import gap
from unsplit_graphstore.formats.extensions import JSON, TABLE, WORKBOOK, require_offered
from unsplit_graphstore.spreadsheet import csv_bytes
from unsplit_graphstore.workbook_writer import Table, workbook_bytes
from unsplit_pipeline.model.outcomes import Decomposed, Flowed, Refuted, Routed, Solved
from unsplit_pipeline.model.study import Studied
from unsplit_pipeline.results.json_writer import encode

SPREADSHEET = TABLE + WORKBOOK
_MOST_DETAILS = 200_000  # rows of a sheet that lists a study's commodities, scenario by scenario


def is_table(path: Path) -> bool:
    return path.suffix.lower() in TABLE


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in WORKBOOK


def result_bytes(outcome: Answer, path: Path) -> bytes:
    """What a file of that name holds."""
    offered = JSON + WORKBOOK if isinstance(outcome, Refuted) else JSON + SPREADSHEET
    require_offered(path, JSON if isinstance(outcome, Decomposed) else offered)
    if is_workbook(path):
        return workbook_bytes(_sheets(outcome))
    if is_table(path):
        return table_bytes(_main_table(outcome), path)
    return encode(outcome)


def table_bytes(table: Table, path: Path) -> bytes:
    if is_workbook(path):
        return workbook_bytes([table])
    return csv_bytes(table.header, table.rows, "\t" if path.suffix.lower() == ".tsv" else ",")


def side_tables(outcome: Answer) -> dict[str, Table]:
    """By title. Their rows are made only when they are read."""
    if isinstance(outcome, Studied):
        return {"loads": study_tables.worst_loads_table(outcome)}
    tables = {"loads": routing_tables.loads_table(outcome)} if isinstance(outcome, Solved) else {}
    return tables | (routing_tables.planning_tables(outcome) if isinstance(outcome, Routed) else {})


def _main_table(outcome: Answer) -> Table:
    if isinstance(outcome, Studied):
        return study_tables.scenarios_table(outcome)
    if isinstance(outcome, Routed):
        return routing_tables.paths_table(outcome.instance, outcome.paths)
    assert isinstance(outcome, Flowed)
    return routing_tables.flows_table(outcome)


def _sheets(outcome: Answer) -> list[Table]:
    tables = [] if isinstance(outcome, Refuted) else [_main_table(outcome)]
    tables += side_tables(outcome).values()
    notices = list(outcome.notices)
    if isinstance(outcome, Studied):
        tables.append(routing_tables.paths_table(outcome.instance, outcome.base.paths))
        for table in (study_tables.rerouted_table(outcome), study_tables.cut_off_table(outcome)):
            if table.count > _MOST_DETAILS:
                notices.append(
                    f"the sheet '{table.title}' would have {table.count:,} rows and is left out; "
                    "the result JSON has them all"
                )
            elif table.count:
                tables.append(table)
    rows: list[tuple[str, object, str | None]] = [
        ("instance", None, outcome.instance.name),
        ("verdict", None, verdict(outcome)),
        *((label, None, text) for label, text in summary_rows(outcome)),
        *(("notice", None, text) for text in notices),
        *(figure for figure in _figures(outcome) if figure[1] is not None),
    ]
    return [Table("summary", ["item", "value", "text"], rows, len(rows)), *tables]


def _figures(outcome: Answer) -> list[tuple[str, object, str | None]]:
    """Under the names that they have in the result JSON and in Python."""
    if isinstance(outcome, Studied):
        worst = outcome.worst
        return [
            ("scenarios", len(outcome.scenarios), None),
            ("congestion", worst.congestion, worst.name),
        ]
    if isinstance(outcome, Refuted):
        return []
    figures = {
        "congestion": outcome.congestion,
        "lower_bound": outcome.fractional.lower_bound,
        "cost": outcome.cost,
        "cost_bound": outcome.fractional.cost_bound,
    }
    if isinstance(outcome, Routed):
        plan, admission, protection = outcome.rerouting, outcome.admission, outcome.protection
        figures |= {
            "gap": gap(outcome),
            "moved": outcome.moved,
            "start_congestion": plan.start_congestion if plan else None,
            "peak": plan.peak if plan else None,
            "carried": outcome.carried if admission else None,
            "carried_bound": admission.carried_bound if admission else None,
            "protected_congestion": protection.congestion if protection else None,
        }
    return [(name, value, None) for name, value in figures.items()]
