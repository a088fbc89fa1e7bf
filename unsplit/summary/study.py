"""A study in words: its worst scenarios, what is cut off, and where capacity is needed."""

from fractions import Fraction

from unsplit.summary.planning import commodities
from unsplit.summary.words import Row, Words, busiest_arc, labelled, name, some
from unsplit_graphstore import exact
from unsplit_graphstore.errors import counted
from unsplit_graphstore.exact import Number
from unsplit_graphstore.failing_together import arcs_by_link
from unsplit_graphstore.instance import UNLIMITED
from unsplit_pipeline.model.study import Scenario, Studied

_MOST_LISTED = 5


def ranked(studied: Studied) -> list[Scenario]:
    return sorted(studied.scenarios, key=lambda scenario: -scenario.congestion)


def overloading(studied: Studied) -> list[Scenario]:
    if studied.instance.has_nominal_capacity:
        return []
    return [scenario for scenario in studied.scenarios if scenario.congestion > 1]


def cutting_off(studied: Studied) -> list[Scenario]:
    return [scenario for scenario in studied.scenarios if len(scenario.cut_off)]


def lost_demand(studied: Studied, scenario: Scenario) -> Number:
    if not len(scenario.cut_off):
        return 0
    units = exact.total(studied.base.demand_in(scenario.period)[scenario.cut_off])
    return studied.instance.amount(units) * (scenario.scale or 1)


def study_verdict(studied: Studied) -> str:
    instance, findings = studied.instance, []
    size = f"{commodities(instance.commodity_count)} on {counted(instance.arc_count, 'arc')}"
    if over := len(overloading(studied)):
        findings.append(f"{counted(over, 'overloads', 'overload')} an arc")
    elif Words(instance).is_real:
        findings.append("none overloads an arc")
    cut = len(cutting_off(studied))
    findings.append(f"{counted(cut, 'cuts', 'cut') if cut else 'none cuts'} demand off")
    return f"{counted(len(studied.scenarios), 'scenario')} for {size}: {', '.join(findings)}"


def study_rows(studied: Studied) -> list[Row]:
    words, order = Words(studied.instance), ranked(studied)
    worst = [_line(studied, scenario) for scenario in order[:_MOST_LISTED] if scenario.congestion]
    return [
        *words.busiest(studied.base.loads, "base"),
        *labelled("worst", worst),
        *labelled("cut off", _cut_off(studied)),
        *labelled("capacity", _capacity(studied)),
        *_prospects(studied),
    ]


def _line(studied: Studied, scenario: Scenario) -> str:
    words, bound = Words(studied.instance), scenario.lower_bound
    text = f"{name(scenario.name)}: {words.level(scenario.congestion, bound)}"
    if (arc := busiest_arc(studied.instance, studied.base.loads_in(scenario))) is not None:
        text += f" on {words.ends(arc)}"
    if scenario.is_optimal:
        return f"{text}; optimal"
    if not bound:
        return text
    return f"{text}; no routing gets below {words.level(bound, scenario.congestion)}"


def _cut_off(studied: Studied) -> list[str]:
    words = Words(studied.instance)
    losses = [(lost_demand(studied, scenario), scenario) for scenario in cutting_off(studied)]
    lines = [
        f"{name(scenario.name)}: {words.amount(lost)}, of {words.commodities(scenario.cut_off)}"
        for lost, scenario in sorted(losses, key=lambda loss: -loss[0])[:_MOST_LISTED]
    ]
    if (more := len(losses) - _MOST_LISTED) > 0:
        lines.append(f"and in {counted(more, 'more scenario')}; -o FILE.csv lists all")
    return lines


def _capacity(studied: Studied) -> list[str]:
    """Each link once, by its worst arc."""
    instance, words = studied.instance, Words(studied.instance)
    if not overloading(studied):
        return []
    loads, causes = studied.worst_loads
    filled = {
        arc: Fraction(loads[arc]) / instance.amount(room)
        for arc, room in enumerate(instance.capacity.tolist())
        if room not in (0, UNLIMITED) and loads[arc] > instance.amount(room)
    }
    links = ([arc for arc in arcs if arc in filled] for arcs in arcs_by_link(instance).values())
    short = [max(arcs, key=filled.__getitem__) for arcs in links if arcs]
    short.sort(key=lambda arc: -filled[arc])
    lines = [
        f"{words.arc(arc)} carries {words.shortfall(arc, loads[arc])}, "
        f"in scenario {name(studied.scenarios[causes[arc]].name)}"
        for arc in short[:_MOST_LISTED]
    ]
    if (more := len(short) - _MOST_LISTED) > 0:
        lines.append(f"and {counted(more, 'more link')}; --loads FILE.csv lists all")
    return lines


def _prospects(studied: Studied) -> list[Row]:
    """Whether the network is at fault, or the way in which it was rerouted."""
    hopeless: list[str] = []
    doubtful: list[str] = []
    for scenario in sorted(overloading(studied), key=lambda scenario: -scenario.congestion):
        is_proven = scenario.lower_bound > 1 or scenario.is_optimal
        (hopeless if is_proven else doubtful).append(name(scenario.name))
    rows = []
    if hopeless:
        where = f"{counted(len(hopeless), 'scenario')}: {some(hopeless, len(hopeless))}"
        rows.append(("bottleneck", f"no routing fits in {where}"))
    if doubtful:
        option = "--effort 100" if studied.base.reoptimise else "--reoptimise"
        where = f"{counted(len(doubtful), 'scenario')}: {some(doubtful, len(doubtful))}"
        rows.append(("next", f"{option} may find a routing that fits in {where}"))
    return rows
