"""Demands by period."""

import io
from fractions import Fraction as F

import pandas
import pytest

from tests.graphstore.formats.samples import (
    demands_of,
    noticed,
)
from unsplit_graphstore.codec import pack, unpack
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.periods import with_periods
from unsplit_graphstore.reading import ReadOptions

NETWORK = "from,to,capacity (Gbps)\nA,B,9\nB,C,9\n"
PERIODS = "period,from,to,Mbps\nday,A,C,2500\nday,A,B,0\nnight,B,C,125\nnight,A,C,1000\n"
EXPECTED = {"day": {"A->C": F(5, 2)}, "night": {"A->C": 1, "B->C": F(1, 8)}}


@pytest.fixture
def load(read, tmp_path):
    def load(periods, demands=None, **options):
        if isinstance(periods, str):
            (tmp_path / "periods.csv").write_text(periods)
            periods = tmp_path / "periods.csv"
        instance, found = with_periods(read(NETWORK, demands), periods, ReadOptions(**options))
        by_period, rows = {name: {} for name in found.names}, unpack(pack(found)).demands
        for period, commodity, units in zip(rows.owner, rows.arc, rows.amount, strict=True):
            by_period[found.names[period]][instance.commodity_ids[commodity]] = instance.amount(
                units
            )
        return instance, by_period

    return load


@pytest.mark.parametrize("form", ["file", "frame", "dicts"])
def test_a_network_without_demands_gets_the_highest(load, form):
    frame = pandas.read_csv(io.StringIO(PERIODS))
    source = {"file": PERIODS, "frame": frame, "dicts": frame.to_dict("records")}[form]
    instance, periods = load(source, stretch=1)
    assert periods == EXPECTED and not noticed(instance, "no demands")
    assert demands_of(instance) == [("A", "C", F(5, 2)), ("B", "C", F(1, 8))]
    assert instance.limits.max_hops.tolist() == [2, 1]


def test_commodities_are_known_by_id_else_by_their_ends(load):
    demands = "id,from,to,demand\nx,B,C,1\ny,A,C,3"
    instance, periods = load(PERIODS, demands)
    assert periods == {"day": {"y": F(5, 2)}, "night": {"x": F(1, 8), "y": 1}}
    assert demands_of(instance) == [("B", "C", 1), ("A", "C", 3)]
    assert load("period,id,demand\n1,y,2\n1,y,0.5", demands)[1] == {"1": {"y": F(5, 2)}}


@pytest.mark.parametrize(
    ("periods", "demands", "message"),
    [
        (PERIODS + "dawn,A,B,0", None, "period 'dawn' has no demands"),
        (PERIODS + "dawn,,,", None, "period 'dawn' has no demands"),
        (PERIODS + ",A,B,1", None, "line 6 in periods.csv has no period"),
        (PERIODS + "day,A,B,-1", None, "line 6.*negative"),
        (PERIODS + "day,A,Q,1", None, "line 6.*'Q' is an unknown node"),
        (PERIODS, "from,to,demand\nA,C,1", "line 4.*no commodity 'B->C'"),
        (PERIODS, "from,to,demand\nA,C,1\nA,C,2", "2 commodities 'A->C'"),
        ("from,to,demand\nA,B,1", None, "no column `period`"),
        (
            "period,id,from,to,demand\n1,x,A,B,1\n2,x,A,C,1",
            None,
            "'x' has another target at line 3",
        ),
    ],
)
def test_a_fault_is_named(load, periods, demands, message):
    with pytest.raises(InputError, match=message):
        load(periods, demands)


def test_periods_given_as_demands_get_a_notice(read):
    assert noticed(read(NETWORK, PERIODS), "all 2 periods count together")
