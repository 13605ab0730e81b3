"""A log of calls among services, for the tests of layers and measures."""

import numpy as np
import pandas as pd

SERVICES = np.array(["web", "cart", "pay", "stock", "search", "mail"])
FIRST, N_STEPS, AT = pd.Timestamp("2024-05-06"), 60, 40


def calls(seed=0, rate=150, step="min"):
    """Nothing changes. Each tie and each method has a latency of its own. `late` marks the rows from step `AT`."""
    rng = np.random.default_rng(seed)
    at = np.repeat(np.arange(N_STEPS), rng.poisson(rate, N_STEPS))
    source, method = rng.integers(6, size=len(at)), rng.choice(2, len(at), p=[0.7, 0.3])
    target = (source + rng.integers(1, 6, len(at))) % 6
    log = pd.DataFrame(
        {
            "time": FIRST + pd.to_timedelta(at, step),
            "source": SERVICES[source],
            "target": SERVICES[target],
            "method": np.array(["GET", "POST"])[method],
            "region": rng.choice(["north", "south", "west"], len(at)),
            "status": np.where(rng.random(len(at)) < 0.02, "error", "ok"),
            "latency_ms": rng.lognormal(2 + rng.normal(0, 0.5, (6, 6))[source, target] + method, 0.4).round(
                2
            ),
        }
    )
    return log, at >= AT


def some(log, share):
    return np.random.default_rng(1).random(len(log)) < share


def metrics(seed=0, n_steps=80):
    """Three variables of six services in a long table. The first two share a host, and so its load."""
    rng = np.random.default_rng(seed)
    index = pd.MultiIndex.from_product(
        [pd.date_range(FIRST, periods=n_steps, freq="min"), SERVICES], names=["time", "service"]
    )
    values = {
        "cpu": rng.normal(20, 1, (n_steps, 6)),
        "latency_ms": rng.normal(50, 3, (n_steps, 6)),
        "host_load": rng.normal(5, 0.2, (n_steps, 6))[:, [0, 0, 2, 3, 4, 5]],
    }
    table = pd.DataFrame({name: each.ravel().round(3) for name, each in values.items()}, index).reset_index()
    return table, table["time"] >= FIRST + pd.Timedelta(minutes=AT)
