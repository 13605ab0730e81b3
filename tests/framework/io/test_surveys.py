import json

import pandas as pd
import pytest
import xarray as xr
from matplotlib import pyplot

import netcp_framework as framework
from support import ROOT, netcp

FIXTURE = ROOT / "tests/compatibility/releases/first-formats/survey-v1.json"
pyplot.switch_backend("Agg")


def office(event):
    return framework.simulate("office", event=event, n_people=30, n_days=56, at=30).data


@pytest.mark.parametrize(
    ("event", "options"), [("silent", {"at": "2024-01-31"}), ("outage", {}), ("none", {"aspects": "volume"})]
)
def test_a_survey_is_whole_after_saving(event, options, tmp_path):
    survey = framework.survey(office(event), **options)
    survey.save(tmp_path / "survey.json")
    loaded = framework.load_result(tmp_path / "survey.json")
    for name in ("findings", "checked", "effects"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(survey, name))
    xr.testing.assert_identical(loaded.curves, survey.curves)
    assert (str(loaded), loaded.run) == (str(survey), survey.run)
    assert netcp("report", tmp_path / "survey.json").exit_code == 0
    assert (tmp_path / "survey.html").read_text("utf-8") == survey.to_html()


def test_the_first_format_opens_and_a_later_one_is_refused(tmp_path):
    survey, document = framework.load_result(FIXTURE), json.loads(FIXTURE.read_text("utf-8"))
    assert survey.findings["time"][0] == pd.Timestamp("2024-01-31") and "</html>" in survey.to_html()
    assert survey.findings["text"].tolist() == [row["text"] for row in document["findings"]]
    for change, words in (({"format_version": 2}, "Upgrade"), ({"findings": [{}]}, "damaged")):
        (tmp_path / "other.json").write_text(json.dumps(document | change))
        with pytest.raises(framework.DataError, match=words):
            framework.load_result(tmp_path / "other.json")


def test_a_plot_has_observed_beside_expected_on_a_value_axis():
    survey = framework.load_result(FIXTURE)
    figure = survey.plot()
    figure.canvas.draw()
    assert [line.get_label() for line in figure.axes[1].lines] == ["observed", "expected"]
    assert "messages" in figure.axes[1].get_ylabel().lower()
    pyplot.close(figure)
    with pytest.raises(framework.OptionError, match="from 0 to"):
        survey.plot(finding=99)
