"""Steps that a busy log lacks altogether. A reader skips them, so no measure shows them."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from netcp_framework import Finding, Inquiry, Tested
from netcp_framework.thresholds import ROUTINE, WINDOW


def outages(data: xr.Dataset, inquiry: Inquiry) -> Iterator[Tested]:
    """Each is dated at the last step before it. It is over twice as long as routine gaps, such as weekends.

    Its p-value is for edges that come at random, as often as in the quietest step around it.
    """
    calendar, edges = inquiry.calendar, data["edge_count"].values
    skipped = np.r_[np.rint(calendar.gaps[1:]).clip(1) - 1, 0]
    unit, findings = inquiry.each.split()[-1], []
    for step in np.flatnonzero(skipped > 2 * np.sort(skipped)[-ROUTINE]).tolist():
        first = max(0, step - WINDOW)
        quietest = edges[first : step + WINDOW].min()
        p_value = len(edges) * np.exp(-float(quietest) * calendar.skipped_after(step))
        if step and p_value <= inquiry.false_alarms:
            count = int(skipped[step])
            span = f"{count:,} {unit}s" if count > 1 else unit
            findings.append(
                Finding(
                    position=step,
                    lower=step,
                    upper=step,
                    end=step + 1,
                    before_position=first,
                    after_position=step + 1,
                    before=float(skipped[first:step].mean()),
                    after=count,
                    error=0.0,
                    p_value=p_value,
                    observed=skipped,
                    is_spike=True,
                    unseen=count,
                    share=1.0,
                    clause=f"the log broke off: it has no rows for the next {span}",
                )
            )
    if findings:
        yield Tested(
            name=f"{unit}s with no rows that follow",
            background="routine gaps",
            detectable=np.nan,
            findings=findings,
        )
