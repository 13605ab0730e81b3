"""The page's interactions in Firefox, driven through its own protocol, Marionette."""

import json
import shutil
import socket
import subprocess
import time

import pytest

pytestmark = pytest.mark.browser
ENTER, HOME, RIGHT = "\ue007", "\ue011", "\ue014"
# Any free port, and no calls home.
PREFERENCES = """
user_pref("marionette.port", 0);
user_pref("network.dns.disabled", true);
user_pref("network.proxy.type", 0);
"""


class Firefox:
    def __init__(self, connection):
        self.stream = connection.makefile("rwb")
        self.receive()
        self.call("NewSession")

    def receive(self):
        length = b"".join(iter(lambda: self.stream.read(1) or b":", b":"))
        return json.loads(self.stream.read(int(length)))

    def call(self, command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        *_, error, answer = self.receive()
        assert not error, error
        return (answer or {}).get("value")

    def on(self, selector, command, **parameters):
        (found,) = self.call("FindElement", using="css selector", value=selector).values()
        return self.call(command, id=found, **parameters)

    def text(self, selector):
        return self.on(selector, "GetElementText")


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("firefox is not on the PATH")
    profile = tmp_path_factory.mktemp("firefox")
    (profile / "user.js").write_text(PREFERENCES)
    command, port = (
        [program, "--headless", "--marionette", "--profile", profile],
        profile / "MarionetteActivePort",
    )
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            for _ in range(600):
                if process.poll() is not None or (port.exists() and port.read_text()):
                    break
                time.sleep(0.1)
            if not port.exists():
                pytest.skip("firefox did not start")
            with socket.create_connection(("127.0.0.1", int(port.read_text())), 60) as connection:
                yield Firefox(connection)
        finally:
            process.terminate()


def test_a_survey(firefox, survey, tmp_path):
    survey.to_html(path := tmp_path / "survey.html")
    firefox.call("Navigate", url=path.as_uri())
    firefox.on("#timeline .plot", "ElementSendKeys", text=HOME + RIGHT)
    assert " 2 Jan 2024" in firefox.text("#timeline .readout")
    firefox.on("#timeline [aria-label='Zoom in']", "ElementClick")
    firefox.on("#timeline .plot", "ElementSendKeys", text="\ue010")  # End
    assert "Feb 2024" in firefox.text("#timeline .readout")
    firefox.on("#top [data-choose='2']", "ElementSendKeys", text=ENTER)
    assert "expected" in firefox.text("#timeline .readout")
    firefox.on("#open-choice", "ElementClick")
    assert firefox.on("#finding-2 .drawing svg", "IsElementDisplayed")
    firefox.on("#node", "ElementSendKeys", text="p0")
    assert "<img" in firefox.text("#node-name") and "Person" in firefox.text("#partners")
    assert firefox.on("#node-view canvas", "IsElementDisplayed")


def test_the_slider_and_print(firefox, ranking, tmp_path):
    ranking.to_html(path := tmp_path / "ranking.html")
    firefox.call("Navigate", url=path.as_uri())
    firefox.on("#count", "ElementSendKeys", text=RIGHT)
    assert firefox.text("#chosen").startswith("2 changes")
    note = "addEventListener('beforeprint', () => (document.title = document.getElementById('chosen').textContent))"
    firefox.call("ExecuteScript", script=note, args=[])
    firefox.call("Print")
    assert firefox.call("GetTitle") == "1 change, as reported" and firefox.text("#chosen").startswith(
        "2 changes"
    )
