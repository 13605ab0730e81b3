"""Each interaction of the page, in Chromium. All tests share two tabs: a desk's and a phone's."""

import functools
import re
import shutil
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from support import ROOT, netcp

pytestmark = pytest.mark.browser
RANGE = "[timeline.plot.scales.x.min, timeline.plot.scales.x.max]"
LISTED = (
    "[...document.querySelectorAll('article:not([hidden]) > details')].map(card => +card.dataset.finding)"
)
OPEN_ALL = """() => {
    data.findings.map(cardOf).forEach(openCard);
    document.querySelectorAll('details').forEach(each => (each.open = true));
}"""
# What reaches beyond the page's column, or hides a part of itself.
CLIPPED = """() => [...document.querySelectorAll('table, svg, canvas, .scroll')].filter(each =>
    each.getBoundingClientRect().right > byId('summary').getBoundingClientRect().right + 1
    || each.matches('.scroll, .matrix') && each.scrollWidth > each.clientWidth + 1)
    .map(each => each.outerHTML.slice(0, 200))"""
DAY = 86_400


@pytest.fixture(scope="module")
def tabs():
    """By whether it is a phone. The desk's clock changes to summer time on 31 March 2024."""
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH")
    with api.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        desk = browser.new_page(viewport={"width": 1280, "height": 800}, timezone_id="Europe/Berlin")
        phone = browser.new_page(viewport={"width": 360, "height": 740}, has_touch=True, is_mobile=True)
        trouble = []
        for page in (desk, phone):
            page.set_default_timeout(10_000)
            for event in ("console", "pageerror", "dialog"):
                page.on(event, lambda what: trouble.append(what))
            page.on("request", lambda request: request.is_navigation_request() or trouble.append(request.url))
        yield {False: desk, True: phone}, trouble


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    @functools.cache
    def written(record):
        record.to_html(path := tmp_path_factory.mktemp("report") / "report.html")
        return path

    return written


@pytest.fixture
def visit(tabs, written):
    """Opens a record's report, or a file. Any error, dialog or request fails the test."""
    pages, trouble = tabs
    trouble.clear()

    def visit(record, address="", phone=False):
        page, path = pages[phone], written(record) if hasattr(record, "to_html") else record
        page.goto("about:blank")
        page.goto(f"{path.as_uri()}#{address}")
        return page

    yield visit
    assert not trouble


def days_shown(page):
    low, high = page.evaluate(RANGE)
    return (high - low) / DAY


def address(page):
    return page.evaluate("location.hash")


def number_of(survey, sort):
    return int(survey.findings.query("type == @sort").index[0]) + 1


def is_in_sight(page, selector):
    return 0 <= page.locator(selector).bounding_box()["y"] < page.viewport_size["height"] - 20


def cells(locator):
    return [row.split("\t") for row in locator.locator("tbody tr").all_inner_texts()]


def test_the_first_screen_has_the_findings_and_the_timeline_but_no_method(visit, survey):
    page = visit(survey)
    assert survey.findings["text"][0] in page.inner_text("#top") and "<img" in page.inner_text("#top")
    box = page.locator("#timeline canvas").bounding_box()
    assert box["y"] + box["height"] < 800 < page.locator("#method").bounding_box()["y"]
    page.click("nav >> text=Method")
    page.click("nav >> text=Look up")
    assert is_in_sight(page, "#node")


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
    page.mouse.move(box["x"] + box["width"] * 40 / 83, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 60 / 83, box["y"] + 50, steps=3)
    page.mouse.up()
    assert days_shown(page) == 20 and address(page) == "#from=2024-02-10&to=2024-03-01"
    start = page.evaluate(RANGE)[0]
    page.click("#timeline [aria-label=Earlier]")
    assert page.evaluate(RANGE)[0] == start - 8 * DAY
    page.click("#timeline [aria-label='Show all']")
    assert days_shown(page) == 83 and not address(page)
    page.press("#timeline .plot", "+")
    assert days_shown(page) == pytest.approx(83 / 2, abs=1)
    page.dblclick("#timeline .u-over")
    assert days_shown(page) == 83


def test_a_finger_zooms_sideways_scrolls_downwards_and_reads_by_a_tap(visit, survey):
    page = visit(survey, phone=True)
    screen, over = page.context.new_cdp_session(page), page.locator("#timeline .u-over")

    def swipe(*points):
        box = over.bounding_box()
        for k, (day, down) in enumerate(np.linspace(*points, 5)):
            point = {"x": box["x"] + box["width"] * day / 83, "y": box["y"] + 20 + down}
            screen.send(
                "Input.dispatchTouchEvent",
                {"type": "touchMove" if k else "touchStart", "touchPoints": [point]},
            )
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    over.tap(position={"x": over.bounding_box()["width"] * 10 / 83, "y": 50})
    assert "11 Jan 2024" in page.inner_text("#timeline .readout")
    swipe((20, 0), (60, 0))
    page.wait_for_function("() => location.hash")
    assert days_shown(page) == 40
    top = page.evaluate("scrollY")
    swipe((20, 0), (22, -150))
    page.wait_for_function(f"() => scrollY > {top}")
    assert days_shown(page) == 40


def test_a_chosen_finding_is_in_the_address_and_leads_to_its_card(visit, survey):
    page, second = visit(survey), survey.findings.iloc[1]
    page.press("#top [data-choose='2']", "Enter")
    page.reload()
    assert address(page) == "#finding=2" and "expected" in page.inner_text("#timeline .readout")
    assert page.inner_text("#timeline figcaption").lower().startswith(second["measure"])
    assert page.evaluate(f"timeline.plot.data[1][{second['position']}]") == second["after"]
    assert not page.is_visible("#finding-2 dl")
    page.click("#open-choice")
    before, after = (
        each.evaluate(
            "svg => [...svg.querySelectorAll('circle')].map(c => [c.cx.baseVal.value, c.cy.baseVal.value])"
        )
        for each in page.locator("#finding-2 .drawing svg").all()
    )
    assert before == after and len({*map(tuple, before)}) == 12 and is_in_sight(page, "#finding-2")
    assert (
        page.locator("#finding-2 .matrix").count() == 2
        and not page.locator("#finding-2 .matrix:visible").count()
    )
    page.go_back()
    assert address(page) == "#finding=2"
    page.click("#clear-choice")
    assert page.inner_text("#timeline figcaption").startswith("Messages a day") and days_shown(page) == 83


def test_a_link_opens_a_card_and_a_broken_one_does_no_harm(visit, survey):
    page = visit(survey, "finding-3")
    assert page.is_visible("#finding-3 canvas") and is_in_sight(page, "#finding-3")
    page.click("#finding-4 summary")
    assert address(page) == "#finding-4" and page.is_visible("#finding-4 canvas")
    page = visit(
        survey, "nowhere&finding=99&node=<b>&from=soon&to=2024&order=constructor&around=__proto__&count=x"
    )
    assert days_shown(page) == 83 and "No such node" in page.inner_text("#matches")
    assert page.evaluate(LISTED) == list(range(1, len(survey.findings) + 1))


def test_a_marker_lies_at_its_date_and_keeps_the_zoom(visit, survey):
    page = visit(survey, "from=2024-01-15&to=2024-02-20")
    for row in survey.findings[:4].itertuples():
        page.click(marker := f"#timeline [data-mark='{row.Index + 1}']")
        assert days_shown(page) == 36 and row.text in page.inner_text("#choice")
        box, over = page.locator(marker).bounding_box(), page.locator("#timeline .u-over").bounding_box()
        day = 36 * (box["x"] + box["width"] / 2 - over["x"]) / over["width"]
        assert f"{pd.Timestamp('2024-01-15') + pd.Timedelta(days=round(day)):%-d %B %Y}," in row.text


def test_findings_are_ordered_by_date_and_filtered_by_type_node_and_zoom(visit, office):
    page, findings = visit(office[1]), office[1].findings.set_axis(office[1].findings.index + 1)
    page.select_option("[data-key=order]", "date")
    by_date = findings.sort_values("time", kind="stable")
    assert page.evaluate(LISTED) == by_date.index.tolist() != findings.index.tolist()
    page.select_option("[data-key=type]", "replaced")
    page.reload()
    assert page.evaluate(LISTED) == by_date.query("type == 'replaced'").index.tolist()
    assert page.locator("#timeline [data-mark]").count() == len(page.evaluate(LISTED))
    page.click("#filtered button")
    for typed, node in (("p11", "p11"), ("person 40", "p40"), ("p2", "p2")):
        page.fill("[data-key=about]", typed)
        assert page.evaluate(LISTED) == [k for k, nodes in by_date["nodes"].items() if node in nodes]
    page = visit(office[1], "from=2024-03-20&to=2024-03-25")  # within the silence, which began before
    assert page.evaluate(LISTED) == [number_of(office[1], "vanishes")]
    assert "zoomed range" in page.inner_text("#filtered")


def test_looking_up_a_node(visit, survey, log):
    page = visit(survey)
    page.fill("#node", "nobody")
    assert "No such node" in page.inner_text("#matches")
    page.fill("#node", "p0")
    page.reload()
    assert address(page) == "#lookup&node=p0" and "<img" in page.inner_text("#node-name")
    assert survey.findings["text"][0] in page.inner_text("#node-findings")
    sent = log[log["source"] == "p0"].groupby("time")["weight"].sum()
    assert page.evaluate("nodeChart.plot.data[1]") == sent.tolist()
    shown = page.inner_text("#partners")
    page.select_option("#around", "2")
    assert page.inner_text("#partners") != shown
    partner = page.locator("#partners a").first
    name = partner.inner_text()
    partner.click()
    assert page.inner_text("#node-name").startswith(name)


def test_a_node_shows_its_own_findings_and_never_anothers_unasked(visit, survey):
    own = [k for k, nodes in enumerate(survey.findings["nodes"], 1) if "p9" in nodes]
    page = visit(survey, "node=p9")
    assert own[0] > 1 and page.input_value("#around") == str(own[0]) and is_in_sight(page, "#node-name")
    assert page.locator("#node-view [data-mark]").all_inner_texts() == list(map(str, own))
    page.fill("#node", "p5")
    assert page.input_value("#around") == "halves" and page.evaluate("nodeChart.finding") is None
    assert page.locator("#partners a").count() >= 5 and "No finding" in page.inner_text("#node-findings")


def test_a_shared_name_asks_which_is_meant(visit, office):
    page = visit(office[1])
    page.fill("#node", "sam lee")
    assert "2 nodes match" in page.inner_text("#matches") and not page.is_visible("#node-view")
    page.click("#matches >> text=Sam Lee (p21)")
    assert "21 January 2024" in page.inner_text("#node-findings")


def test_the_history_shades_each_node_in_its_community_and_a_row_opens_it(visit, office):
    page = visit(office[1], "history")
    order = page.evaluate("data.overview.order.map(place => nodes.labels[place])")
    teams = [min(int(label[1:]) // 10, 3) for label in order if label != "p0"]
    assert np.count_nonzero(np.diff(teams)) == 3
    over = page.locator("#history .u-over")
    box, row = over.bounding_box(), order.index("p40") + 0.5
    ink = """row => { const {ctx, bbox} = [...charts].find(each => each.curve.rows).plot;
        return [...ctx.getImageData(bbox.left, bbox.top + row * bbox.height, bbox.width, 1).data]; }"""
    absent, present = np.split(
        page.evaluate(ink, row / 41)[3::4] * np.ones(1), [int(box["width"] * 100 / 139)]
    )
    assert np.median(absent) < 20 and np.median(present) > 80
    over.click(position={"x": 50, "y": box["height"] * row / 41})
    assert page.inner_text("#node-name") == "Person 40 (p40)"


def test_a_handover_is_two_curves_and_new_partners_are_flows(visit, office):
    log, survey = office
    page = visit(survey, card := f"finding-{number_of(survey, 'replaced')}")
    drawn = page.evaluate("[...charts].find(each => each.curve.name.includes('handover')).plot.data.slice(1)")
    for node, curve in zip(("p30", "p40"), drawn, strict=True):
        own = log["weight"].where((log["source"] == node) | (log["target"] == node), 0)
        assert curve == own.groupby(log["time"]).sum().tolist()
    page = visit(survey, card := f"finding-{number_of(survey, 'partners')}")
    left, right = (
        page.locator(f"#{card} .flows text.{end}").all_text_contents()[1:] for end in ("end", "start")
    )
    assert all(int(text.split()[1]) < 10 for text in left if text.startswith("Person"))
    assert sum(int(text.split()[1]) >= 30 for text in right if text.startswith("Person")) >= 4
    assert page.locator(f"#{card} .flows .moved").count() >= 16


def test_a_correlation_is_two_clouds_and_a_spread_two_boxes(visit, sensors):
    table, survey = sensors
    page = visit(survey, card := f"finding-{number_of(survey, 'correlation')}")
    dots = "svg => [...svg.querySelectorAll('circle')].map(c => [c.cx.baseVal.value, -c.cy.baseVal.value])"
    drawn = [
        np.corrcoef(np.transpose(each.evaluate(dots)))[0, 1]
        for each in page.locator(f"#{card} .scatter svg").all()
    ]
    row = survey.findings.iloc[number_of(survey, "correlation") - 1]
    assert drawn == pytest.approx([row["before"], row["after"]], abs=0.02)
    page = visit(survey, card := f"finding-{number_of(survey, 'spread')}")
    before, after = (each.bounding_box()["width"] for each in page.locator(f"#{card} .boxes rect").all())
    row, moves = survey.findings.iloc[number_of(survey, "spread") - 1], table["s5"].diff()
    sides = pairwise(row[["before_position", "position", "after_position"]])
    true = [np.ptp(moves[start:end].quantile([0.25, 0.75])) for start, end in sides]
    assert after / before == pytest.approx(true[1] / true[0], rel=0.01)


def test_a_layers_mix_is_bars_whose_names_stay_text_and_a_measures_spread_is_boxes(visit, calls):
    page = visit(calls[1], phone=True)
    page.evaluate(OPEN_ALL)
    first = page.locator(f"#finding-{number_of(calls[1], 'category')} .bars tr").first
    before, after = (each.bounding_box()["width"] for each in first.locator("i").all())
    assert "<img" in first.inner_text() and 5 < after / before < 20
    before, after = (each.bounding_box() for each in page.locator(".boxes rect").all()[:2])
    assert after["x"] > before["x"] + before["width"] and page.evaluate(CLIPPED) == []


def test_a_node_that_a_sentence_only_mentions_has_that_finding(visit, office):
    text = office[1].findings["text"][number_of(office[1], "partners") - 1]
    page = visit(office[1], "node=p" + re.search(r"Person (\d+)", text)[1])
    assert text in page.inner_text("#node-findings")


def test_the_axis_keeps_the_files_clock_where_the_readers_changes(visit):
    hours = pd.Series(np.arange(72.0), pd.date_range("2024-03-30", periods=72, freq="h")).to_frame("a")
    result = framework.Result.from_indices(framework.read_series(hours), [26])
    page = visit(result, "from=2024-03-30T22:00&to=2024-03-31T06:00")
    ticks, labels = page.evaluate("[timeline.plot.axes[0]._splits, timeline.plot.axes[0]._values]")
    assert [label[:5] for label in labels] == [f"{pd.Timestamp(tick, unit='s'):%H:%M}" for tick in ticks]
    assert "02:00" in labels and len(set(np.diff(ticks))) == 1


@pytest.mark.parametrize("phone", [False, True])
def test_nothing_is_clipped_and_no_marker_covers_another(visit, survey, office, phone):
    page = visit(survey, phone=phone)
    boxes = [each.bounding_box() for each in page.locator("#timeline [data-mark]").all()]
    assert len(boxes) >= 4 and len({box["y"] for box in boxes}) > 1
    for one, other in combinations(boxes, 2):
        assert abs(one["x"] - other["x"]) >= one["width"] or abs(one["y"] - other["y"]) >= one["height"]
    page = visit(office[1], "node=p0", phone=phone)
    page.evaluate(OPEN_ALL)
    assert page.evaluate(CLIPPED) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    assert not page.locator("svg:not([aria-label]), .plot:not([aria-label]), button:empty").count()
    assert page.evaluate("[...document.querySelectorAll('input, select')].every(each => each.labels.length)")


def test_paper_has_every_finding_and_every_column_of_a_matrix(visit, office):
    log = office[0].query("time < '2024-03-01' or source not in ['p4', 'p5', 'p6', 'p7']")
    teams = {"node": [f"p{k}" for k in range(41)], "team": [f"The department of {k // 4}" for k in range(41)]}
    survey = framework.survey(framework.read_graphs(log, nodes=pd.DataFrame(teams)), aspects="groups")
    page = visit(survey, "about=nothing")
    page.evaluate(f"""addEventListener('beforeprint', () =>
        (window.onPaper = [{LISTED}.length, ({CLIPPED})(),
            document.querySelectorAll('[open] > * > .matrix').length]))""")
    page.pdf(format="A4")
    listed, clipped, matrices = page.evaluate("onPaper")
    assert listed == len(survey.findings) and clipped == [] and matrices >= 2 and page.evaluate(LISTED) == []


def test_paper_gets_the_answer_in_light_colours_after_the_slider_was_moved(visit, ranking):
    page = visit(ranking)
    page.emulate_media(color_scheme="dark")
    state = """() => [...['.other', '[data-mark]'].map(each => byId('timeline').querySelectorAll(each).length),
        getComputedStyle(document.body).backgroundColor == 'rgb(255, 255, 255)', timeline.range === null]"""
    page.press("#count", "ArrowRight")
    assert page.inner_text("#chosen").startswith("2 changes (not the reported answer)")
    assert page.evaluate(state) == [2, 0, False, True]
    page.press("#timeline .plot", "+")
    on_screen = page.evaluate(state)
    page.evaluate(f"addEventListener('beforeprint', () => (window.onPaper = ({state})()))")
    page.pdf()
    assert page.evaluate("onPaper") == [0, 1, True, True] and page.evaluate(state) == on_screen
    page.emulate_media(color_scheme="light")


def test_a_result_on_matches_opens_on_its_ranking_whose_names_stay_text(visit, ranking):
    page = visit(ranking, phone=True)
    scores = ranking.segments[-1].params["score"].to_series().sort_values(ascending=False)
    assert [row[1] for row in cells(page.locator("#standings table").first)] == [
        f"{each:+.2f}" for each in scores
    ]
    assert page.evaluate("timeline.plot.data[1].at(-1)") == pytest.approx(scores.iloc[0], abs=1e-3)
    rows = cells(page.locator("#rankings details[open]"))
    assert [row[2] for row in rows] == [f"{score:+.2f}" for score in scores]
    for name in ("<script>alert(1)</script>", "$x_{$", "\\x1b[31mred"):
        assert name in [row[1] for row in rows] and name in page.text_content("figure svg")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_ratings_have_todays_table_who_rose_and_fell_and_each_path(visit, league, tmp_path):
    assert netcp("ratings", league, "--report", tmp_path / "ratings.html").exit_code == 0
    page, table = visit(tmp_path / "ratings.html"), framework.ratings(framework.read_matches(league))
    assert [row[1:3] for row in cells(page.locator("#rankings"))] == [
        [row.node, f"{row.score:+.2f}"] for row in table.itertuples()
    ]
    _, rose, fell = (cells(each)[0][0] for each in page.locator("#standings table").all())
    assert "<img" in rose and fell == "t5"
    page.click("#rankings >> text=t5")
    path = page.evaluate("nodeChart.plot.data[1]")
    assert path[-1] == pytest.approx(table["score"].iloc[-1], abs=0.02) and path[0] - path[-1] > 1.5


def test_a_watch_has_its_incidents_as_bars_and_a_look_up(visit):
    values = np.random.default_rng(0).normal(size=(160, 6))
    values[100:120, 1] += 12
    values[145:, 4] -= 12
    data = framework.read_series(pd.DataFrame(values, columns=list("abcdef")))
    watch = framework.watch(data.isel(time=slice(90)), every=10_000, aspects="nodes")
    watch.update(data)
    page = visit(watch)
    bars = page.evaluate(
        "data.incidents.bars.filter(bar => bar.to > bar.from).map(bar => [bar.who, bar.from, bar.to, bar.open])"
    )
    assert bars == [
        ["b", 100, 120, False],
        ["e", 145, 159, True],
    ] and "1 incident still open" in page.inner_text("header")
    assert "--out" not in page.inner_text("main") and "important" not in page.inner_text("main")
    over = page.locator("#incidents .u-over")
    over.click(
        position={"x": over.bounding_box()["width"] * 110 / 159, "y": over.bounding_box()["height"] * 0.75}
    )
    assert "step 100" in page.inner_text(f"{address(page)} summary")
    page.fill("#node", "e")
    assert "step 145" in page.inner_text("#node-findings") and page.is_visible("#node-view canvas")


def test_a_result_has_its_curve_and_its_checks(visit, tmp_path):
    values = np.random.default_rng(0).normal(size=(120, 4)) + 3 * (np.arange(120) >= 60)[:, None]
    (result := framework.detect(framework.read_series(values), "level")).to_html(
        tmp_path / "r.html", checks=True
    )
    page = visit(tmp_path / "r.html")
    drawn = page.evaluate("[...charts].find(each => each.curve.is_evidence).plot.data")
    assert drawn[3][drawn[0].index(60)] == pytest.approx(result.changes["evidence"][0], rel=1e-3)
    assert [int(row[1]) for row in cells(page.locator("#sensitivity + p + div"))] == result.sensitivity()[
        "n_changes"
    ].tolist()
    _, observed, low, high = map(
        np.array, page.evaluate("[...charts].find(each => each.curve.band).plot.data")
    )
    np.testing.assert_allclose(observed, values.mean(axis=1), atol=1e-3)
    assert f"holds {((low <= observed) & (observed <= high)).mean():.0%} of the steps" in page.inner_text(
        "#checks"
    )


def test_a_survey_that_an_earlier_netcp_saved_has_its_pictures(visit):
    survey = framework.load_result(
        ROOT / "tests/compatibility/releases/first-formats/survey-with-details.json"
    )
    page = visit(survey, "node=p0")
    page.evaluate(OPEN_ALL)
    assert (
        page.locator("#finding-1 .drawing circle").count() == 24
        and page.locator("#finding-1 .matrix").count() == 2
    )
    assert page.locator("#partners a").count() >= 5 and page.evaluate(CLIPPED) == []


def test_in_a_notebook_the_page_works_without_an_address(visit, survey, tmp_path):
    (path := tmp_path / "cell.html").write_text(f"<meta charset=utf-8>{survey._repr_html_()}", "utf-8")
    frame = visit(path).frame_locator("iframe")
    frame.locator("#top [data-choose='2']").click()
    frame.locator("#open-choice").click()
    assert frame.locator("#finding-2 canvas").is_visible()


def test_a_spectrum_leads_with_periods_over_folded_data(visit):
    result = framework.detect(framework.simulate("spectral").data)
    page = visit(result)
    assert page.inner_text(".lead li").startswith("A period of")
    assert page.locator("#spectra canvas").count() == result.segments[0].params.sizes["line"] > 0
