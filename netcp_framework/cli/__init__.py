"""The `netcp` command. Each command imports what it needs when it runs, so that `--help` is instant."""

import io
import sys
import warnings
from typing import Any

import click

from ..errors import NetcpError
from .compare import compare
from .demo import demo
from .detect import detect
from .fit import fit
from .inspect import inspect
from .output import INTERRUPTED, USER_ERROR, complain
from .plugins import plugins
from .process import prompt_ctrl_c, rare_collections, say_stopped
from .ratings import ratings
from .report import report
from .reproduce import reproduce
from .simulate import simulate
from .survey import survey
from .watch import watch


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # an old console must not fail on an arrow or a name
                stream.reconfigure(errors="replace")
        try:
            with prompt_ctrl_c(), rare_collections(), warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: complain("Warning", message)
                return super().invoke(ctx)
        except NetcpError as error:
            complain("Error", error)
            ctx.exit(USER_ERROR)
        except BrokenPipeError:
            raise
        except OSError as error:  # such as a full disk, wherever that shows
            complain("Error", error)
            ctx.exit(USER_ERROR)
        except KeyboardInterrupt:
            say_stopped()
            ctx.exit(INTERRUPTED)


@click.group(
    cls=Commands,
    commands=[
        survey,
        watch,
        ratings,
        detect,
        fit,
        compare,
        inspect,
        plugins,
        simulate,
        reproduce,
        report,
        demo,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name="netcp-framework")
def main() -> None:
    """Find when a network changed, what changed, and how sure that is."""
