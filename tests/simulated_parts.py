"""Simulated histories with classes or covariates, and whether a fit's intervals hold their true values."""

from dataclasses import replace

import numpy as np

import releaseopt
from releaseopt.data.faults.history import Faults
from releaseopt.fitting.estimation.estimate import Z_95

WEEKS = np.arange(1.0, 31)
_TO_90 = 1.6448536269514722 / Z_95


def history(counts, **more):
    return Faults(WEEKS[: len(counts)], np.asarray(counts, float), np.zeros(len(counts)), **more)


def by_class(seed, is_shared):
    """Give three classes, with their totals and rates. Unless `is_shared`, one is found two to three times as fast."""
    random = np.random.default_rng(seed)
    rate = random.uniform(0.06, 0.12)
    truth = {"critical": (random.uniform(6, 20), rate), "minor": (random.uniform(150, 400), rate)}
    truth["major"] = (random.uniform(80, 200), rate * (1 if is_shared else random.uniform(2, 3)))
    counts = {
        name: 1.0 * random.poisson(a * -np.diff(np.exp(-b * np.append(0, WEEKS)))) for name, (a, b) in truth.items()
    }
    return history(sum(counts.values()), classes=counts), truth


def with_covariates(seed):
    random = np.random.default_rng(seed)
    x, beta = random.gamma(4, [[0.5], [5]], (2, len(WEEKS))), random.uniform([0, -0.02], [0.4, 0.04])
    a, b = random.uniform(100, 400), random.uniform(0.04, 0.1) / np.exp(beta @ x).mean()
    counts = random.poisson(a * -np.diff(np.exp(-b * np.append(0, np.cumsum(np.exp(beta @ x))))))
    truth = {"initial_faults": a, "detection_rate": b, "beta[runs]": beta[0], "beta[hours]": beta[1]}
    return replace(history(counts), covariates={"runs": x[0], "hours": x[1]}), truth


def holds(row, name, true):
    """Tell whether the 90% interval holds, which is the table's 95% one drawn in. A curve's is even in logarithms."""
    scale = (lambda value: value) if name.startswith("beta") else np.log
    low, estimate, high = (scale(row[name + end]) for end in ("_low", "", "_high"))
    return bool(estimate + _TO_90 * (low - estimate) <= scale(true) <= estimate + _TO_90 * (high - estimate))


def outcomes(kind, seed):
    """Give by parameter whether its interval held, and the estimate over the true value."""
    if kind == "covariates":
        faults, truth = with_covariates(seed)
        row = releaseopt.fit(faults, "exponential").iloc[0]
        return {name: (holds(row, name, true), row[name] / true) for name, true in truth.items()}
    faults, truth = by_class(seed, kind == "shared")
    rows = releaseopt.fit(faults, "exponential").set_index("class")
    return {
        f"{name}[{of}]": (holds(rows.loc[of], name, true), rows.loc[of, name] / true)
        for of, values in truth.items()
        for name, true in zip(("initial_faults", "detection_rate"), values, strict=True)
    }
