"""Units convert exactly where that is clear, and are named where it is not."""

from fractions import Fraction as F

import pytest

from tests.graphstore.formats.samples import (
    arcs_of,
    demands_of,
    exported,
    noticed,
)
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.reading import ReadOptions, read_instance
from unsplit_graphstore.store import Store
from unsplit_graphstore.store.binary import content_hash


def capacities(instance):
    return [arc[2] for arc in arcs_of(instance)]


@pytest.mark.parametrize(
    ("cell", "gigabits"),
    [
        *[(cell, 10) for cell in ("10G", "10GE", "10GbE", "10 gbps", "10 GBPS", "10 Gig", "0.01T")],
        *[(cell, 10) for cell in ("10 Gbps.", "10 gigabits per second", "10G each way")],
        ("2.5 Gbit/s", F(5, 2)),
        ('"2,5 Gb/s"', F(5, 2)),
        ("400 Mb/s", F(2, 5)),
        ("1 000 kbit/s", F(1, 1000)),
        ("\uff11\uff10", 10),
    ],
)
def test_data_rates(read, cell, gigabits):
    assert capacities(read(f"from,to,capacity (Gbps)\nx,y,{cell}")) == [gigabits]


@pytest.mark.parametrize(
    ("network", "demands"),
    [
        ("from,to,capacity_gbps\nx,y,2", "from,to,Mbps\nx,y,500"),
        ("from,to,CapacityGbps\nx,y,2", "Traffic (Mbit/s),y\nx,500"),
        ("from,to,capacity,unit\nx,y,2,Gbps", "from,to,demand,unit\nx,y,500,Mbps"),
        ("from,to,capacity\n,,[Gbps]\nx,y,2", "from,to,demand,demand unit\nx,y,500,Mbps"),
        ("from,to,capacity\nx,y,2G", "from/to,y\nx,500M"),
        (
            '{"links": [{"from": "x", "to": "y", "bw": "2G"}]}',
            '[{"from": "x", "to": "y", "mbps": 500}]',
        ),
        ("from,to,Capacity/Gbps\nx,y,2", "Traffic 2025 in Mbps\nfrom/to,y\nx,500"),
        ("from,to,capacity_gbit_s\nx,y,2", "# all in Mb/s\nfrom,to,demand\nx,y,500"),
        ("from,to,Port speed\nx,y,2G", "from,to,demand\n-,-,Mbps\nx,y,500"),
        ("from,to,Gbps\nx,y,2", "100 Mbps customers\nfrom,to,demand\nx,y,0.5"),
        ("from,to,Capacity (Gbps)*\nx,y,2", "from,to,Sum of demand,Einheit\nx,y,500,Mbps"),
        ("from,to,Capacity,\n,,Value,Unit\nx,y,2,Gbps", "from,to,Mbps demand\nx,y,500"),
        ("from,to,cap (t/day)\nx,y,2", "from,to,amount (kg/d)\nx,y,500"),
        ("from,to,cap (t)\nx,y,2", "from,to,amount\nx,y,500 kg"),
        ("from,to,cap (Gbit/s)\nx,y,2", "from,to,Gbps\nx,y,0.5"),
    ],
)
def test_demands_come_in_the_unit_of_the_capacities(read, network, demands):
    instance = read(network, demands)
    assert (capacities(instance)[0], demands_of(instance)) == (2, [("x", "y", F(1, 2))])


def test_the_most_frequent_unit_serves_and_bare_demands_are_named(read):
    instance = read("from,to,capacity\nx,y,1G\ny,z,100M\nz,x,400M", "from,to,demand\nx,y,8")
    assert (capacities(instance), demands_of(instance)[0][2]) == ([1000, 100, 400], 8)
    assert noticed(instance, "the demands have no unit, and were taken as Mbit/s")


def test_one_unit_changes_no_hash_and_is_kept_for_later_demands(read, tmp_path):
    instance = read("from,to,capacity (Gbps)\nx,y,3")
    assert content_hash(instance) == content_hash(read("from,to,capacity\nx,y,3"))
    Store().add(instance, "net")
    (tmp_path / "d.csv").write_text("from,to,Mbps\nx,y,500")
    later = read_instance("net", ReadOptions(demands=tmp_path / "d.csv", capacity="1T"))
    assert (capacities(later), demands_of(later)[0][2]) == ([1000], F(1, 2))


@pytest.mark.parametrize(
    ("one", "other"), [("Mb/s", "MB/s"), ("tonnes", "pallets"), ("MB", "Mb"), ("t/h", "t/d")]
)
def test_an_unclear_conversion_is_never_made(read, one, other):
    instance = read(f"from,to,cap ({one})\nx,y,8", f"from,to,demand ({other})\nx,y,1")
    assert demands_of(instance)[0][2] == 1 and noticed(instance, "unclear how those convert")
    with pytest.raises(InputError, match=r"line 4.*unclear"):
        read(f"from,to,capacity\nx,y,8 {one}\ny,z,8 {one}\nz,x,1 {other}")


@pytest.mark.parametrize(
    ("cells", "message"),
    [("1G,1M,5", "line 4.*no unit"), ("1,2,1O0", "'1O0'")],
)
def test_what_is_no_capacity(read, cells, message):
    with pytest.raises(InputError, match=message):
        read("from,to,capacity\n" + "".join(f"x,y,{cell}\n" for cell in cells.split(",")))


def test_times(read):
    instance = read(
        "from,to,delay\nx,y,2 ms\nx,y,500us\nx,y,1ms", "from,to,demand,max_delay_s\nx,y,1,1"
    )
    assert [arc["delay"] for arc in exported(instance)["arcs"]] == [2, "1/2", 1]
    assert exported(instance)["commodities"][0]["max_delay"] == 1000


def test_costs_in_one_currency(read):
    instance = read('from,to,cost\nx,y,"$1,200.50"\nx,y,-$3\nx,y,4 USD')
    assert [arc[3] for arc in arcs_of(instance)] == [F("1200.5"), -3, 4]
    with pytest.raises(InputError, match="unclear"):
        read("from,to,cost\nx,y,$1\nx,y,2 €")


def test_other_currencies_and_the_accounting_style(read):
    assert [arc[3] for arc in arcs_of(read("from,to,cost\nx,y,₺2\nx,y,(₺3)\nx,y,₺ -"))] == [
        2,
        -3,
        0,
    ]


def test_each_amount_has_the_units_beside_it(read):
    instance = read("from,to,capacity,unit,delay,unit\nx,y,10,Gbps,1,ms\nx,y,400,Mbps,500,us")
    assert capacities(instance) == [10, F(2, 5)]
    assert [arc["delay"] for arc in exported(instance)["arcs"]] == [1, "1/2"]


@pytest.mark.parametrize(
    "headings", ["capacity_ab (Gbps),capacity_ba (Mbps)", "Capacity A->B [G],BACapacity [M]"]
)
def test_the_way_back_has_its_own_unit(read, headings):
    assert capacities(read(f"from,to,{headings}\nx,y,10,200")) == [10, F(1, 5)]


def test_a_speed_that_is_no_data_rate_is_no_capacity(read):
    assert noticed(read("from,to,speed\nx,y,80"), "no capacity")


def test_a_column_unit_of_something_else_is_left_alone(read):
    instance = read("from,to,capacity,unit\nx,y,1,Sales\nx,y,2,Legal")
    assert (capacities(instance), instance.unit) == ([1, 2], None)


def test_only_capacity_1_is_nominal(read):
    found = [read("from,to\nx,y", capacity=given).has_nominal_capacity for given in (1, "1G", 40)]
    assert found == [True, False, False]


@pytest.mark.parametrize(
    "header",
    [
        "LinkSpeed,LinkSpeedRaw,LinkSpeedUnits",
        "port,capacity,port unit",
        "note,capacity (bit/s),billed in",
    ],
)
def test_the_unit_of_another_column_is_not_that_of_its_neighbour(tmp_path, header):
    links = f"source,target,{header}\na,b,2.5,2500000000,Gbps\nb,c,155,155000000,Mbps"
    (tmp_path / "links.csv").write_text(links)
    assert capacities(read_instance(tmp_path / "links.csv")) == [2_500_000_000, 155_000_000]
