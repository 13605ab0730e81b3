"""The flags that several commands share, and what they turn into."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from ..errors import OptionError
from ..report.commands import READER_OPTIONS
from .running import executor_of

WORDS = {"true": True, "false": False, "none": None}
METHOD_OPTIONS = ("plugin", "model", "searcher", "criterion", "n_changes", "min_size", "seed")


def _together(*decorators: Callable) -> Callable:
    def apply(command: Callable) -> Callable:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


set_flag = click.option(
    "--set", "settings", multiple=True, metavar="NAME=VALUE", help="An option; see `netcp plugins`."
)
seed_flag = click.option("--seed", type=int, default=0, help="The seed of everything random.")
label_flag = click.option("--label", metavar="ATTRIBUTE", help="The node attribute with names to show.")
out_flag = click.option(
    "--out",
    metavar="FILE",
    help="Save all as .json, the table as .csv or .xlsx, or each segment's network as .gexf or .graphml.",
)

reading_options = _together(
    click.option(
        "--kind", metavar="KIND", help="What the file holds, such as graphs, if its columns mislead."
    ),
    click.option("--nodes", metavar="FILE", help="A table with a node column and attributes."),
    click.option(
        "--covariates",
        metavar="FILE",
        help="A table of time[, node] and outside causes; or names of columns.",
    ),
    click.option("--network", multiple=True, metavar="[NAME=]FILE", help="The edges of a series' network."),
    click.option("--transform", help="For a series: log1p, diff or log-return."),
    click.option("--freq", help="Bin the times: 20min, h, D, W, M, Q, Y, a number, or auto."),
    click.option("--gaps", type=click.Choice(["skip", "empty"]), help="What a step with no rows means."),
    click.option("--directed/--undirected", default=None, help="Inferred if not given."),
    click.option(
        "--columns", multiple=True, metavar="NAME=COLUMN", help="Or all in order: source,target,time."
    ),
    click.option(
        "--presence", type=click.Choice(["span", "all"]), help="span: from a node's first edge to its last."
    ),
    click.option(
        "--bipartite", is_flag=True, default=None, help="Sources and targets are two kinds of node."
    ),
    click.option("--min-weight", type=float, help="Drop edges that weigh less within a step."),
    click.option(
        "--split",
        is_flag=False,
        flag_value=";,|",
        metavar="[MARKS]",
        help="Part several recipients in a cell at these marks, such as ';'; or none.",
    ),
    click.option("--max-recipients", type=int, metavar="N", help="Leave out rows with more."),
    click.option(
        "--layers", metavar="COLUMNS", help="A log's columns of categories, such as status; or none."
    ),
    click.option(
        "--measures", metavar="COLUMNS", help="A log's columns of numbers, such as latency; or none."
    ),
    click.option("--variables", metavar="COLUMNS", help="A series' columns of values; by default all."),
    click.option("--dayfirst/--monthfirst", default=None, help="How to read 01/02/2024."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--encoding", metavar="NAME", help="Of text that is not UTF-8, such as cp1252."),
    click.option("--timezone", metavar="ZONE", help="The clock that people keep, such as Europe/Berlin."),
    click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Use only the rows with this value."),
    click.option("--aliases", metavar="FILE", help="A table with the columns alias and node."),
    click.option("--start", metavar="TIME", help="Use the steps from this time on."),
    click.option("--end", metavar="TIME", help="Use the steps up to and including this time."),
)
reading_flags = _together(
    click.argument("file"), click.argument("more_files", nargs=-1, metavar="[FILE]..."), reading_options
)
calendar_flags = _together(
    click.option("--period", help="The steps in a rhythm, or day, week, month, quarter, year, auto or none."),
    click.option("--exclude", multiple=True, metavar="TIME", help="Leave out a time, or FROM..TO."),
    click.option(
        "--holidays", multiple=True, metavar="PLACE", help="Leave out those of US, DE-BY, NYSE and so on."
    ),
)
subject_flags = _together(
    click.option("--by", metavar="ATTRIBUTE", help="The node attribute that makes groups, such as team."),
    label_flag,
    click.option("--noun", help="What the data count, such as messages."),
    click.option("--aspects", metavar="NAMES", help="Ask only these, joined by commas; see `netcp plugins`."),
    click.option("--ignore-nodes", multiple=True, metavar="NODES", help="Leave out these, joined by commas."),
)
worker_flags = _together(
    click.option(
        "--jobs", type=click.IntRange(1), metavar="N", help="Work in N processes rather than threads."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Work on a Dask cluster."),
)
method_flags = _together(
    click.option("--plugin", help="A published method; see `netcp plugins`."),
    click.option("--model", help="Replaces the plugin's model."),
    click.option("--searcher", help="Replaces the plugin's searcher."),
    click.option("--criterion", help="Replaces the plugin's criterion."),
    click.option("--min-size", type=int, help="The shortest segment, in steps."),
    click.option(
        "--background", type=click.Choice(["auto", "none"]), help="none: take the steps as independent."
    ),
    click.option(
        "--false-alarms", type=float, metavar="P", help="Calibrate to this chance of a false change."
    ),
    calendar_flags,
    worker_flags,
    set_flag,
    seed_flag,
)
output_flags = _together(
    click.option("--json", is_flag=True, help="Print the saved-result document."),
    click.option("--explain", is_flag=True, help="Also name the nodes and ties that carry each change."),
    click.option("--by", metavar="ATTRIBUTE", help="Explain, and sum up by a node attribute."),
    click.option("--path", is_flag=True, help="Also show the best changes for each count."),
    label_flag,
    out_flag,
    click.option("--report", metavar="FILE", help="Write a self-contained HTML report."),
)


def _pairs(items: Iterable[str], flag: str) -> dict[str, str]:
    pairs = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not equals:
            raise OptionError(f"{flag} takes NAME=VALUE, not {item!r}.")
        pairs[name.strip().replace("-", "_")] = value.strip()
    return pairs


def _value(text: str) -> Any:
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text)
    return WORDS.get(text.lower(), text)


def settings_of(flags: dict[str, Any], reserved: Iterable[str]) -> dict[str, Any]:
    settings = {name: _value(text) for name, text in _pairs(flags["settings"], "--set").items()}
    for name in settings:
        if name in reserved:
            raise OptionError(f"{name} is not given with --set. See --help for the flags.")
    return settings


def calendar_of(flags: dict[str, Any]) -> dict[str, Any]:
    period = {"period": _value(flags["period"])} if flags["period"] else {}
    return period | {name: ",".join(flags[name]) for name in ("exclude", "holidays") if flags[name]}


def method_of(flags: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `detect` or `fit`."""
    reserved = (*METHOD_OPTIONS, "data", "at", "indices", "progress", "executor")
    given = {name: flags[name] for name in ("background", "false_alarms") if flags[name] is not None}
    return (
        {name: flags[name] for name in METHOD_OPTIONS if name in flags}
        | given
        | calendar_of(flags)
        | settings_of(flags, reserved)
    )


def _networks(given: tuple[str, ...]) -> Any:
    """One path, or paths by name; a network that is not named is called as its file."""
    named = {}
    for item in given:
        name, equals, path = item.partition("=")
        if not equals or Path(item).exists():
            if len(given) == 1:
                return item
            name, path = Path(item).name.split(".")[0], item
        if name in named:
            raise OptionError(f"Two networks are called {name}. Name each, as in --network NAME=FILE.")
        named[name] = path
    return named or None


def _conditions(given: tuple[str, ...]) -> dict[str, list[str]] | None:
    """A column that is given again may have either value."""
    where: dict[str, list[str]] = {}
    for item in given:
        column, equals, value = item.partition("=")
        if not equals:
            raise OptionError(f"--where takes COLUMN=VALUE, not {item!r}.")
        where.setdefault(column.strip(), []).append(value.strip())
    return where or None


def reader_options(flags: dict[str, Any]) -> dict[str, Any]:
    from ..io.tables.roles import chosen_columns

    given = flags["columns"]
    if len(given) == 1 and "=" not in given[0]:
        columns = given[0]
    else:
        columns = {role: column for item in given for role, column in chosen_columns(item).items()}
    parsed = {
        "network": _networks(flags["network"]),
        "columns": columns or None,
        "where": _conditions(flags["where"]),
    }
    return {name: flags[name] for name in READER_OPTIONS} | parsed


def source_of(flags: dict[str, Any]) -> str | list[str]:
    return [flags["file"], *flags["more_files"]] if flags.get("more_files") else flags["file"]


def data_of(flags: dict[str, Any]) -> Any:
    from ..data.layout import text_attribute
    from ..io.kinds.anykind import read, select_period

    source = source_of(flags)
    several = isinstance(source, list) or (source != "-" and not Path(source).is_file())
    workers = (flags.get("jobs"), flags.get("scheduler")) if several else (None, None)
    with executor_of(*workers) as executor:
        data = read(source, flags["kind"], executor=executor, **reader_options(flags))
    if flags.get("label"):
        text_attribute(data, flags["label"])  # a wrong name should fail before the work, not after
    return select_period(data, flags["start"], flags["end"])
