"""A watch's status in Prometheus's text format, as the node exporter's textfile collector takes it."""

from ..errors import listing
from ..text import printable
from .alerts import SEVERITIES
from .status import Status

NAMED = 10


def metrics_of(status: Status, name: str) -> str:
    """The label `watch` has the `name`, so that the files of several watches can lie side by side."""
    from prometheus_client import CollectorRegistry, Gauge, generate_latest

    registry, incidents, name = CollectorRegistry(), status.incidents, printable(name)

    def gauge(metric: str, words: str, *labels: str) -> Gauge:
        return Gauge(f"netcp_{metric}", words, ["watch", *labels], registry=registry)

    counts = gauge("open_incidents", "Open incidents that are not muted.", "severity")
    for severity in SEVERITIES:
        counts.labels(name, severity).set(((incidents["severity"] == severity) & ~incidents["muted"]).sum())
    labels = "incident", "severity", "muted", "measure", "nodes"
    steps = gauge("incident_duration_steps", "The steps that an open incident has lasted.", *labels)
    for each in incidents.itertuples():
        subject = printable(each.measure), printable(listing(each.nodes, NAMED)) if each.nodes else ""
        steps.labels(name, each.incident, each.severity, str(each.muted).lower(), *subject).set(each.steps)
    gauge("feed_stalled", "1 if the rows have stopped.").labels(name).set(status.is_stalled)
    if status.age is not None:
        gauge("feed_age_seconds", "The age of the last row when this was written.").labels(name).set(
            status.age
        )
    gauge("undelivered_messages", "Those that wait for --notify.").labels(name).set(status.undelivered)
    gauge("last_run_timestamp_seconds", "When this was written.").labels(name).set_to_current_time()
    return generate_latest(registry).decode()
