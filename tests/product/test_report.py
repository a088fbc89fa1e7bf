"""The report in a real browser: Chromium or Chrome on PATH, or the one in UNSPLIT_TEST_BROWSER."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import unsplit
from tests.product.samples import ring, two_links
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
