"""Sends alerts on through Apprise. A message waits in the state until every service has taken it."""

import logging
import re
from collections.abc import Sequence
from typing import Any

import attrs

from ..errors import OptionError
from ..text import printable
from .alerts import CLOSING, Row

TYPES = {"info": "info", "warning": "warning", "critical": "failure", "resolved": "success"}
STALL = "stalled"
MENTION = re.compile(r"(?<!\w)@|<(?=[!@#])")


def services_at(urls: str) -> list[Any]:
    """A URL is a secret, so no message repeats it, and neither does Apprise's log."""
    try:
        import apprise
    except ImportError:
        raise OptionError("--notify needs Apprise. Install netcp's extra [notify].") from None
    logging.getLogger("apprise").disabled = True
    services = apprise.Apprise()
    if not services.add(urls) or not len(services):
        raise OptionError("Apprise cannot read the URL of --notify. Write it like json://host/path.")
    return [apprise.Apprise(each) for each in services]


@attrs.define(eq=False)
class Outbox:
    """`waiting` messages are oldest first. `paged` has the text of each incident that was sent and is not resolved."""

    waiting: list[dict[str, Any]] = attrs.field(factory=list)
    paged: dict[str, str] = attrs.field(factory=dict)

    def add(self, alerts: Sequence[Row], still_open: Sequence[str], is_stalled: bool) -> None:
        """A stall ends with no alert, and so does an incident that late rows undo. Both are resolved here."""
        for alert in alerts:
            kind, incident = alert["kind"], alert["incident"]
            if kind in CLOSING:
                self.paged.pop(incident, None)
            elif incident or kind == STALL:
                self.paged[incident or STALL] = alert["text"]
            state = "resolved" if kind in CLOSING else alert["severity"]
            self._queue(state, kind, incident or alert["id"], alert["text"])
        for key in [key for key in self.paged if not (is_stalled if key == STALL else key in still_open)]:
            lead = "Rows are coming again" if key == STALL else "This no longer holds"
            self._queue(
                "resolved", "over", "feed" if key == STALL else key, f"{lead}. It was: {self.paged.pop(key)}"
            )

    def _queue(self, state: str, kind: str, key: str, text: str) -> None:
        # A space of no width keeps a node called @everyone from ringing everyone.
        body = MENTION.sub("\\g<0>\u200b", printable(text))
        self.waiting.append(
            {"title": f"[{state}] {kind} {key}", "body": body, "type": TYPES[state], "sent": []}
        )

    def send(self, services: Sequence[Any], name: str) -> None:
        """Each service gets the messages in order, up to the first that fails."""
        for number, service in enumerate(services):
            for message in (each for each in self.waiting if number not in each["sent"]):
                title = f"{printable(name)}: {message['title']}"
                if not service.notify(
                    message["body"], title, notify_type=message["type"], body_format="text"
                ):
                    break
                message["sent"].append(number)
        self.waiting = [each for each in self.waiting if not {*each["sent"]} >= {*range(len(services))}]
