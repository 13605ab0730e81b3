"""Each interaction of the page, in Chromium."""

import shutil
from itertools import combinations

import pytest

import netcp_framework as framework

RANGE = "[timeline.plot.scales.x.min, timeline.plot.scales.x.max]"
DAY = 86_400


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH")
    with api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a record's report. Any error, dialog or request fails the test."""
    trouble, pages = [], []

    def visit(record, width=1100, **options):
        record.to_html(path := tmp_path / "report.html")
        pages.append(page := browser.new_page(viewport={"width": width, "height": 800}, **options))
        page.set_default_timeout(5000)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
        page.goto(path.as_uri())
        return page

    yield visit
    for page in pages:
        page.close()
    assert not trouble


def days_shown(page):
    low, high = page.evaluate(RANGE)
    return (high - low) / DAY


def test_the_first_screen_has_the_findings_and_the_timeline_but_no_method(visit, survey):
    page = visit(survey)
    assert survey.findings["text"][0] in page.inner_text("#top") and "<img" in page.inner_text("#top")
    box = page.locator("#timeline canvas").bounding_box()
    assert box["y"] + box["height"] < 800 < page.locator("#method").bounding_box()["y"]


def test_the_readout_follows_the_mouse_and_the_keys(visit, survey, log):
    page, totals = visit(survey), log.groupby("time")["weight"].sum()
    over = page.locator("#timeline .u-over")
    over.hover(position={"x": over.bounding_box()["width"] * 10 / 83, "y": 50})
    page.wait_for_selector("#timeline .readout b")
    assert "11 Jan 2024" in (text := page.inner_text("#timeline .readout")) and str(totals.iloc[10]) in text
    page.focus("#timeline .plot")
    for key in ("Home", "ArrowRight"):
        page.keyboard.press(key)
    assert " 2 Jan 2024" in (text := page.inner_text("#timeline .readout")) and str(totals.iloc[1]) in text


def test_zoom_by_dragging_buttons_and_keys(visit, survey):
    page = visit(survey)
    box = page.locator("#timeline .u-over").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 3 / 4, box["y"] + 50, steps=3)
    page.mouse.up()
    assert days_shown(page) == pytest.approx(83 / 4, abs=0.5)
    start = page.evaluate(RANGE)[0]
    page.click("#timeline [aria-label=Earlier]")
    assert page.evaluate(RANGE)[0] < start
    page.click("#timeline [aria-label='Show all']")
    assert days_shown(page) == 83
    page.press("#timeline .plot", "+")
    assert days_shown(page) == 83 / 2


def test_choosing_a_finding_shows_its_measure_and_leads_to_before_and_after(visit, survey):
    page, second = visit(survey), survey.findings.iloc[1]
    assert not page.is_visible("#finding-2 .matrix")
    page.press("#top [data-choose='2']", "Enter")
    assert page.inner_text("#timeline figcaption").lower().startswith(second["measure"])
    assert "expected" in page.inner_text("#timeline .readout")
    assert page.evaluate(f"timeline.plot.data[1][{second['position']}]") == second["after"]
    page.click("#open-choice")
    page.wait_for_selector("#finding-2 canvas")
    before, after = (
        each.evaluate(
            "svg => [...svg.querySelectorAll('circle')].map(c => [c.cx.baseVal.value, c.cy.baseVal.value])"
        )
        for each in page.locator("#finding-2 .drawing svg").all()
    )
    assert before == after and len(before) == 12 and page.locator("#finding-2 .matrix:visible").count() == 2
    page.click("#clear-choice")
    assert page.inner_text("#timeline figcaption").startswith("Messages a day")


def test_looking_up_a_node(visit, survey, log):
    page = visit(survey)
    page.fill("#node", "nobody")
    assert "No such node" in page.inner_text("#matches")
    page.fill("#node", "p0")
    assert "<img" in page.inner_text("#node-name") and survey.findings["text"][0] in page.inner_text(
        "#node-findings"
    )
    sent = log[log["source"] == "p0"].groupby("time")["weight"].sum()
    assert page.evaluate("nodeChart.plot.data[1]") == sent.tolist()
    shown = page.inner_text("#partners")
    page.select_option("#around", "2")
    assert page.inner_text("#partners") != shown
    partner = page.locator("#partners button").first
    name = partner.inner_text()
    partner.click()
    assert page.inner_text("#node-name").startswith(name)


def test_with_nothing_found_a_node_is_compared_between_the_halves(visit, log):
    page = visit(framework.survey(framework.read_graphs(log[log["time"] < "2024-01-20"]), aspects="volume"))
    page.fill("#node", "p5")
    assert (
        "middle of the data" in page.inner_text("#around") and page.locator("#partners button").count() >= 5
    )
    assert page.is_visible("#checked") and page.is_visible("#node-view canvas")


@pytest.mark.parametrize("width", [340, 1100])
def test_nothing_overflows_and_no_marker_covers_another(visit, survey, width):
    page = visit(survey, width)
    boxes = [each.bounding_box() for each in page.locator("#reported button").all()]
    assert len(boxes) >= 4 and len({box["y"] for box in boxes}) > 1
    for one, other in combinations(boxes, 2):
        assert abs(one["x"] - other["x"]) >= one["width"] or abs(one["y"] - other["y"]) >= one["height"]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.click("#reported [data-choose='3']")
    assert page.inner_text("#choice").startswith("3. ")


def test_figures_and_controls_have_names(visit, survey, ranking):
    for record in (survey, ranking):
        page = visit(record)
        assert page.locator("svg[aria-label]").count() and page.locator(".plot[aria-label]").count()
        assert not page.locator("svg:not([aria-label]), .plot:not([aria-label]), button:empty").count()
        assert page.evaluate(
            "[...document.querySelectorAll('input, select')].every(each => each.labels.length)"
        )


def test_paper_gets_the_answer_in_light_colours_after_the_slider_was_moved(visit, ranking):
    page = visit(ranking, color_scheme="dark")
    state = """() => [document.querySelectorAll('#alternative .mark').length, byId('reported').hidden,
        getComputedStyle(document.body).backgroundColor == 'rgb(255, 255, 255)', timeline.plot.series[0].idxs[0]]"""
    page.press("#count", "ArrowRight")
    assert page.inner_text("#chosen").startswith("2 changes (not the reported answer)")
    assert page.evaluate(state) == [2, True, False, 0]
    page.press("#timeline .plot", "+")
    on_screen = page.evaluate(state)
    page.evaluate(f"addEventListener('beforeprint', () => (window.onPaper = ({state})()))")
    page.pdf()
    assert page.evaluate("onPaper") == [0, False, True, 0] and page.evaluate(state) == on_screen


def test_a_ranking_is_a_full_table_and_its_names_stay_text(visit, ranking):
    page = visit(ranking, 375)
    scores = ranking.segments[-1].params["score"].to_series().sort_values(ascending=False)
    rows = page.locator("#rankings details[open] tbody tr").all_inner_texts()
    assert [row.split("\t")[2] for row in rows] == [f"{score:+.2f}" for score in scores]
    for name in ("<script>alert(1)</script>", "$x_{$", "\\x1b[31mred"):
        assert name in "".join(rows) and name in page.text_content("figure svg")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_a_spectrum_leads_with_periods_over_folded_data(visit):
    result = framework.detect(framework.simulate("spectral").data)
    page = visit(result)
    assert page.inner_text(".lead li").startswith("A period of")
    assert page.locator("#spectra canvas").count() == result.segments[0].params.sizes["line"] > 0
