"""The report in a real browser: Chromium or Chrome on PATH, or the one in UNSPLIT_TEST_BROWSER."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import unsplit
from tests.product.samples import detour, ring, two_links
from tests.support import document
from unsplit_pipeline.generate import generate

NAMES = [os.environ.get("UNSPLIT_TEST_BROWSER", "chromium"), "chromium-browser", "google-chrome"]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, NAMES)), None)
    if program is None and not os.environ.get("CI"):
        pytest.skip("no Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's report. The page may raise no error and fetch nothing."""
    page, faults = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.on("dialog", lambda dialog: (faults.append("dialog"), dialog.dismiss()))
    page.on("request", lambda r: r.url.endswith("/report.html") or faults.append(r.url))

    def open_report(result):
        result.report(tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield open_report
    page.close()
    assert faults == []


def first_cells(page, table):
    return page.locator(f"#{table} td:first-child").all_text_contents()


def test_a_routing_is_drawn_and_a_search_lights_its_path(opened):
    routing = unsplit.solve(ring())
    page = opened(routing)
    assert page.inner_text("#verdict").startswith("Routed 4 commodities on 8 arcs")
    assert "largest demand for each source" in page.inner_text("header")
    assert page.locator("#network .arc").count() == page.locator("#band circle").count() == 8
    assert routing.loads[first_cells(page, "busiest")[0]] == max(routing.loads.values())
    page.fill("#search", "3")
    assert first_cells(page, "path") == routing.paths["3"]
    assert page.locator(".arc.lit").count() == 2
    assert not page.is_visible("#slider")


def test_the_slider_goes_through_a_combination(opened):
    page = opened(unsplit.decompose(two_links(flow="5/2")))
    page.fill("#search", "2")
    assert (page.inner_text("#routing"), first_cells(page, "path")) == (
        "Routing 1 of 2, weight 1/6",
        ["e1"],
    )
    assert page.locator("#busiest tr.over").count() == 1
    page.fill("#slider", "1")
    assert (page.inner_text("#routing"), first_cells(page, "path")) == (
        "Routing 2 of 2, weight 5/6",
        ["e2"],
    )
    assert page.locator("#busiest tr.over").count() == 0
    assert "from the sp-tree" in page.inner_text("#network-note")


def test_an_infeasible_instance_shows_its_bottleneck(opened):
    given = document([("a", "b", {"capacity": 9}), ("b", "c", {"capacity": 1})], [("a", "c", 2)])
    with pytest.raises(unsplit.InfeasibleError) as caught:
        unsplit.flow(given)
    page = opened(caught.value.proof)
    assert (page.inner_text("#busiest-title"), first_cells(page, "busiest")) == (
        "Bottleneck",
        ["e2"],
    )


def test_the_files_coordinates_are_used(opened):
    places = [{"id": n, "x": x, "y": y} for n, x, y in (("a", 0, 0), ("b", 4, 0), ("c", 4, 2))]
    page = opened(unsplit.flow(ring() | {"nodes": places}))
    a, b, c, _ = (
        [float(dot.get_attribute(axis)) for axis in ("cx", "cy")]
        for dot in page.locator("#network circle").all()
    )
    assert (a[1], b[0], b[0] - a[0]) == pytest.approx((b[1], c[0], 2 * (b[1] - c[1])), abs=0.1)


def test_names_stay_text(opened):
    name = "</script><img src=x onerror=alert(1)>$data&amp;"
    given = document([(name, "b", {"id": name})], [(name, "b", 10**400, {"id": name})])
    page = opened(unsplit.solve(given | {"name": name}))
    page.fill("#search", name)
    assert [page.inner_text("h1"), *first_cells(page, "path")] == [name, name]
    assert page.locator("img").count() == 0


def test_a_large_instance_is_summarised(opened, tmp_path):
    routing = unsplit.solve(unsplit.Instance(generate("sp", 20_000, 4000)), effort=0)
    page = opened(routing)
    assert "300 of 20,000 arcs" in page.inner_text("#network-note")
    assert page.locator("#histogram rect").count() == 20
    busiest = routing.instance.arcs[name := first_cells(page, "busiest")[0]]
    assert routing.loads[name] == routing.congestion * busiest.capacity
    assert (tmp_path / "report.html").stat().st_size < 1_500_000


def marked(page, mark):
    return page.locator(f"#network .arc.{mark}").count()


def test_before_and_after_with_the_moves(opened):
    start = {"1": ["e1"], "2": ["e1"]}
    page = opened(unsplit.solve(detour(8, 4, around=6), start=start, objective="moves"))
    assert page.inner_text("#profile-note") == "The busiest arc: 120% before, 80% after."
    assert "The peak on the way is 120%" in page.inner_text("#steps-note")
    page.click("button[value=before]")
    assert page.locator('#network .arc[stroke="#c9d0da"]').count() == 2
    page.click("#moves tr:nth-child(2)")
    assert (marked(page, "before"), marked(page, "lit")) == (1, 2)
    assert not page.is_visible("#band")


def test_rejections_show_their_cut(opened):
    page = opened(unsplit.solve(detour(9, 8, 7), objective="carried"))
    assert first_cells(page, "rejected") == ["3"] and marked(page, "cut") == 2
    page.click("#rejected tr:nth-child(2)")
    assert page.inner_text("#found") == "3: 7 from a to b; rejected at a full cut"
    assert "e1" in first_cells(page, "path")


def test_backups_and_limits_are_drawn(opened):
    given = detour((1, {"max_delay": 5}), (1, {"avoid_nodes": ["c"], "max_hops": 4}))
    page = opened(unsplit.solve(given, backup="links"))
    assert first_cells(page, "backups") == ["2", "1"]
    page.click("#backups tr:nth-child(2)")
    assert page.inner_text("#found").endswith("1 of at most 4 hops; avoids c; no backup")
    assert marked(page, "avoided") == 2
    page.fill("#search", "1")
    assert marked(page, "backup") + marked(page, "lit") == 3


def test_a_study_shows_what_fails_and_what_moves(opened):
    start = {"1": ["e1"], "2": ["e1"]}
    page = opened(unsplit.study(detour(6, (2, {"max_hops": 1})), fail="links", start=start))
    assert first_cells(page, "ranking") == ["e2", "e3", "e1"]
    assert first_cells(page, "busiest") == ["e1", "e2", "e3"]
    page.click("#ranking tr:nth-child(2)")
    page.keyboard.press("ArrowDown")
    assert (page.inner_text("#shown"), marked(page, "failed")) == ("e1", 1)
    assert (first_cells(page, "moved"), first_cells(page, "lost")) == (["1"], ["2"])
    page.click("#moved tr:nth-child(2)")
    assert marked(page, "lit") == 2 and not page.is_visible("#periods")


def test_periods_are_a_line_and_many_scenarios_stay_small(opened, tmp_path):
    periods = [
        {"period": f"h{hour}", "id": "1", "source": "a", "target": "b", "demand": demand}
        for hour, demand in enumerate((2, 9, 4, 1))
    ]
    page = opened(unsplit.study(detour(6), periods=periods, scale=list(range(1, 501))))
    assert page.locator("#ranking tr").count() == 2000
    page.click(".period >> nth=2")
    assert "h2" in page.inner_text("#shown") and "20,000%" in page.inner_text("#found")
    assert (tmp_path / "report.html").stat().st_size < 1_000_000


def test_control_characters_are_written_as_escapes(opened, tmp_path):
    name = "a\x1b\u202e"
    given = document([(name, "b", {"id": name, "capacity": 1})], [(name, "b", 2, {"id": name})])
    given |= {"name": name}
    for result in (unsplit.solve(given, objective="carried"), unsplit.study(given, fail="links")):
        assert opened(result).inner_text("h1") == "a\\x1b\\u202e"
        text = (tmp_path / "report.html").read_text()
        assert not [sign for sign in ("\x1b", "\u202e", "\\u001b") if sign in text]
