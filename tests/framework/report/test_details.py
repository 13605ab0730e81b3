"""What the report shows of the data, against plain pandas; its limits; and the files for Gephi."""

import json
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import netcp_framework as framework
from netcp_framework.engine.result import with_rival
from netcp_framework.report.details import details_of, histories, roster
from support import netcp, script_data


def windows(log, finding):
    day = (log["time"] - log["time"].min()).dt.days
    bounds = finding[["before_position", "position", "after_position"]].tolist()
    return [(log[day.between(bounds[k], bounds[k + 1] - 1)], bounds[k + 1] - bounds[k]) for k in (0, 1)]


def test_matrices_and_partners_are_plain_means(survey, log, staff):
    details, team = details_of(survey), staff.set_index("node")["team"]
    side, labels = details["sides"]["1"], details["roster"]["labels"]
    *own, partners = side["partners"][str(labels.index("p0"))]
    for k, (rows, days) in enumerate(windows(log, survey.findings.iloc[0])):
        table = pd.crosstab(rows["source"].map(team), rows["target"].map(team), rows["weight"], aggfunc="sum")
        np.testing.assert_allclose(side["matrix"]["cells"][k], table / days, rtol=1e-3)
        rows = rows[(rows["source"] == "p0") | (rows["target"] == "p0")]
        means = (
            rows.groupby(rows["source"].where(rows["source"] != "p0", rows["target"]))["weight"].sum() / days
        )
        listed = {labels[place]: values[k] for place, *values in partners}
        assert listed == pytest.approx(means[list(listed)].to_dict(), rel=5e-3) and means.idxmax() in listed
        assert own[k] == pytest.approx(means.sum(), rel=1e-3)


def test_a_nodes_series_is_in_the_files_units():
    counts = np.random.default_rng(0).poisson(50, (40, 3))
    details = details_of(framework.fit(framework.read_series(counts, transform="log1p"), [20], "level"))
    assert (
        details["histories"]["lines"]["value"][details["roster"]["labels"].index("1")]
        == counts[:, 1].tolist()
    )


def test_what_does_not_fit_is_left_out_and_the_page_says_so(log, monkeypatch):
    monkeypatch.setattr(roster, "MAX_NODES", 5)
    monkeypatch.setattr(histories, "MAX_BYTES", 900)
    page = framework.survey(framework.read_graphs(log), aspects="sending").to_html()
    nodes = script_data(page)["nodes"]
    assert (
        nodes["labels"][0] == "p0"
        and "Of 12 nodes, 5 can be looked up" in page
        and "means of 7 steps" in page
    )
    weekly = log[log["source"] == "p0"].groupby(pd.Grouper(key="time", freq="W"))["weight"].sum() / 7
    np.testing.assert_allclose(nodes["lines"][0][1][0], weekly, rtol=1e-3)


def test_a_long_curve_keeps_its_spikes():
    values = np.random.default_rng(0).normal(size=60_000)
    values[12_345] = 50
    page = framework.Result.from_indices(framework.read_series(values), [30_000]).to_html()
    curve = script_data(page)["curves"][0]
    assert len(curve["x"]) < 9000 and curve["lines"][0]["values"][curve["x"].index(12_345)] == 50
    assert "of the 60,000 steps" in page


def test_nothing_found_says_how_large_a_change_would_have_shown(log):
    quiet = framework.survey(framework.read_graphs(log[log["time"] < "2024-01-20"]), aspects="volume")
    page, ratio = quiet.to_html(), quiet.checked["detectable"][0]
    assert "Nothing found" in page and f"a rise of {100 * ratio - 100:.3g}%" in page


def test_communities_list_their_members_and_the_attribute_that_they_match():
    rng, side = np.random.default_rng(0), np.arange(30) % 2
    graphs = np.triu(rng.random((12, 30, 30)) < np.where(side[:, None] == side, 0.5, 0.02), 1)
    data = framework.read_graphs(graphs | graphs.swapaxes(1, 2))
    data = data.assign(floor=("node", np.arange(30) // 10), wing=("node", np.array(["east", "west"])[side]))
    page = framework.fit(data, [], "sbm").to_html()
    assert "which match wing" in page and "15 of them west" in page and "1, 3, 5, 7" in page


@pytest.fixture
def files(log, staff, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log.to_csv("log.csv", index=False)
    staff.to_csv("staff.csv", index=False)
    return ("fit", "log.csv", "--nodes", "staff.csv", "--plugin", "poisson", "--at", "2024-02-12")


def test_by_and_label_reach_the_report_and_its_saved_file(files, tmp_path):
    netcp(*files, "--by", "team", "--label", "name", "--out", "saved.json", "--report", "direct.html")
    netcp("report", "saved.json")
    page = (tmp_path / "direct.html").read_text("utf-8")
    assert (
        "By team: a " in page and "Person 1" in page and page == (tmp_path / "saved.html").read_text("utf-8")
    )
    wrong = netcp(*files, "--label", "nmae")
    assert wrong.exit_code == 2 and "no attribute 'nmae'" in wrong.stderr and not wrong.stdout


def test_damaged_details_are_an_error_with_a_way_out(survey, tmp_path):
    survey.save(path := tmp_path / "survey.json")
    document = json.loads(path.read_text("utf-8"))
    document["details"]["sides"]["1"]["matrix"]["cells"] = [[["red;position:fixed"]]]
    path.write_text(json.dumps(document))
    run = netcp("report", path)
    assert run.exit_code == 2 and "Save it again" in run.stderr


@pytest.mark.parametrize("suffix", ["gexf", "graphml"])
def test_each_segments_network_for_gephi(files, log, staff, suffix):
    netcp(*files, "--label", "name", "--out", f"networks.{suffix}")
    graph = getattr(nx, f"read_{suffix}")(f"networks.{suffix}")
    rows = log.query("source == 'p0' and target == 'p5'")
    means = rows.groupby(rows["time"] >= "2024-02-12")["weight"].sum() / 42
    assert [graph["p0"]["p5"][f"segment_{k}"] for k in (1, 2)] == pytest.approx(means.tolist())
    assert graph.is_directed() and (graph.nodes["p0"]["label"], graph.nodes["p5"]["team"]) == (
        staff["name"][0],
        "b",
    )


def test_figures_draw_the_whole_in_the_files_units_and_the_models_quantity(log):
    def drawn(data, model):
        result = framework.fit(data, [42], model)
        ax = result.plot(Figure().subplots()).axes[0]
        assert script_data(result.to_html())["curves"][0]["lines"][0]["values"] == list(
            ax.lines[0].get_ydata()
        )
        assert script_data(result.to_html())["findings"][0]["curve"] is not None
        return ax.get_ylabel(), list(ax.lines[0].get_ydata())

    graphs, days = framework.read_graphs(log), log.groupby("time")["weight"]
    assert drawn(graphs, "poisson") == ("Interactions a day", days.sum().tolist())
    assert drawn(graphs, "stergm") == ("Ties a day", days.size().tolist())
    sent = log.pivot_table("weight", "time", "source", "sum").reset_index()
    assert drawn(framework.read_series(sent, transform="log1p"), "level") == (
        "Counts a day",
        days.sum().tolist(),
    )


def test_every_finding_has_its_chart_its_nodes_and_its_network_also_once_saved(tmp_path):
    values, ring = np.random.default_rng(0).normal(size=(400, 100)), np.roll(np.eye(100), 1, axis=1)
    values[20 + 6 * np.arange(60), np.arange(60)] += 15
    values[200:, 70:] += 6
    survey = framework.survey(framework.read_series(values, ring), aspects="nodes")
    survey.save(tmp_path / "survey.json")
    page = survey.to_html()
    assert page == framework.load_result(tmp_path / "survey.json").to_html()
    data = script_data(page)
    assert len(data["findings"]) == len(survey.findings) > 55 and survey.findings["nodes"].map(len).max() > 20
    for finding, row in zip(data["findings"], survey.findings.itertuples(), strict=True):
        side, line = data["sides"][str(finding["number"])], data["curves"][finding["curve"]]["lines"][0]
        assert line["values"][row.position] == pytest.approx(values[row.position, row.nodes].mean(), rel=1e-3)
        assert len(side["movers"]) == len(row.nodes) and side["drawing"]["ties"]


def test_a_survey_of_matches_opens_on_the_ratings(league):
    page = framework.survey(framework.read_matches(league), aspects="ratings").to_html()
    leaders = [line["name"] for line in script_data(page)["curves"][0]["lines"]]
    assert (
        "<img" in leaders[0] and "t5" not in leaders and page.index("Fell most") < page.index('id="timeline"')
    )


def test_label_reaches_a_results_sentences_and_leaves_its_tables(files, league, tmp_path):
    run = netcp(*files, "--label", "name", "--explain", "--out", "saved.json")
    assert "Person " in run.stdout and not re.search(r"\bp\d", run.stdout)
    assert framework.load_result("saved.json").explain().nodes["node"][0] == "p0"
    data = framework.read_matches(league)
    result = framework.fit(data.assign(city=("node", [f"City {k}" for k in range(6)])), [500], "care")
    page = result.to_html(label="city")
    assert "of City " in script_data(page)["findings"][0]["text"] and "Rose most: City" in page
    assert not re.search(r"[ >]t5\b", page) and "City" not in str(result)


def test_detect_checks_small_data_for_a_report_and_saves_the_checks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = np.random.default_rng(0).normal(size=(80, 3)) + 3 * (np.arange(80) >= 40)[:, None]
    pd.DataFrame(values, columns=list("abc")).to_csv("values.csv", index_label="time")
    command = ("detect", "values.csv", "--plugin", "level", "--report", "direct.html")
    netcp(*command, "--out", "saved.json")
    netcp("report", "saved.json")
    page = (tmp_path / "direct.html").read_text("utf-8")
    assert (
        "penalty_scale=2" in page
        and "The band holds" in page
        and page == (tmp_path / "saved.html").read_text("utf-8")
    )
    netcp(*command, "--no-checks")
    assert (
        "penalty_scale=2" not in (page := (tmp_path / "direct.html").read_text("utf-8"))
        and "--checks" in page
    )
    with pytest.raises(framework.OptionError, match="it was loaded"):
        framework.load_result("saved.json").to_html(checks=True)


def test_a_rival_reading_is_told_and_marked():
    data = framework.read_series(np.random.default_rng(0).normal(size=(60, 3)))
    own, other = (framework.Result.from_indices(data, indices) for indices in ([30], [20, 45]))
    page = with_rival(own, other, "as steady").to_html()
    assert script_data(page)["rival_times"] == [20, 45] and all(
        text in page for text in other.changes["text"]
    )


def test_a_watch_of_matches_opens_on_its_leaders(league):
    page = framework.watch(framework.read_matches(league)).to_html()
    leaders = re.search(r'id="standings">(.*?)</table>', page, re.S)[1]
    assert re.findall(r">([^<]*)</a>", leaders)[0].endswith("alert(1)&gt;") and "t5" not in leaders


def test_a_move_that_would_have_shown_has_its_unit(sensors):
    assert "on a scale from −1" in sensors[1].to_html()
    assert (
        "in the file&#39;s units"
        in framework.survey(framework.read_series(sensors[0]), aspects="level").to_html()
    )


def test_a_card_of_weeks_says_that_its_dates_are_those_of_weeks(log):
    page = framework.fit(framework.read_graphs(log, freq="W"), [6], "poisson").to_html()
    assert "the weeks of 12 February 2024 to 18 March 2024" in page


def test_a_finding_in_one_variable_is_drawn_from_that_variable():
    rng, index = (
        np.random.default_rng(0),
        pd.MultiIndex.from_product([range(120), list("abc")], names=["time", "node"]),
    )
    table = pd.DataFrame(
        {"cpu": rng.normal(size=360), "delay": rng.normal(50, size=360)}, index
    ).reset_index()
    table.loc[(table["time"] >= 60) & (table["node"] == "b"), "delay"] += 10
    survey = framework.survey(framework.read_series(table, variables=["cpu", "delay"]), aspects="nodes")
    data, row = script_data(survey.to_html()), survey.findings.iloc[0]
    delay, place = table.query("node == 'b'")["delay"].to_numpy(), data["nodes"]["labels"].index("b")
    means = [delay[row["before_position"] : 60].mean(), delay[60 : row["after_position"]].mean()]
    assert data["sides"]["1"]["partners"][str(place)][:2] == pytest.approx(means, rel=1e-3)
    np.testing.assert_allclose(dict(data["nodes"]["lines"])["delay"][place], delay, rtol=1e-3)


def test_a_week_that_the_data_cover_in_part_is_no_fall_on_the_timeline(log):
    rows = log[log["time"] < "2024-03-20"]
    page = framework.fit(framework.read_graphs(rows, freq="W"), [6], "poisson").to_html()
    weeks = rows.groupby(pd.Grouper(key="time", freq="W"))["weight"].sum().tolist()
    assert script_data(page)["curves"][0]["lines"][0]["values"] == weeks[:-1] and "only in part." in page
