"""The release policies, from their equations alone: adaptive quadrature, a blind search, and cases to try them on."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
from scipy.integrate import quad
from scipy.special import expit, exprel, gammainc, gammaln

from hostile import SHARP_SHAPES, spread
from releaseopt.cases.case import columns_of
from releaseopt.model.parameters.values import model_numbers
from releaseopt.solvers.general.compiled_model import model_of
from support import SURVIVAL, TANDEM, random_case

NO_MARKET = dict.fromkeys(("theta", "beta1", "alpha", "gamma1", "delta", "P_min", "P_max")) | {"X0": 0, "P": "free"}


def _log_one_minus_exp(log_y):
    return np.where(log_y < -40, log_y, np.log(-np.expm1(-np.exp(log_y))))


# ln S(x), and −S′(x)/S(x).
_CURVES = {
    "logistic": (lambda x, c: np.log1p(c) - x - np.log1p(c * np.exp(-x)), lambda x, c: 1 / (1 + c * np.exp(-x))),
    "exponential": (lambda x, c: -x, lambda x, c: 1),
    "delayed_s": (lambda x, c: np.log1p(x) - x, lambda x, c: x / (1 + x)),
    "weibull": (lambda x, c: -(x**c), lambda x, c: c * x ** (c - 1)),
    "log_logistic": (lambda x, c: -np.logaddexp(0, c * np.log(x)), lambda x, c: c / x * expit(c * np.log(x))),
    "pareto": (lambda x, c: -c * np.log1p(x), lambda x, c: c / (1 + x)),
    "gompertz": (lambda x, c: -c * np.expm1(x), lambda x, c: c * np.exp(x)),
    "gumbel": (
        lambda x, c: _log_one_minus_exp(np.log(c) - x) - np.log(-np.expm1(-c)),
        lambda x, c: 1 / exprel(c * np.exp(-x)),
    ),
    "frechet": (lambda x, c: _log_one_minus_exp(-c * np.log(x)), lambda x, c: c / x / exprel(x**-c)),
}


class Growth:
    def __init__(self, case, p):
        self.b, self.c = np.float64(case.detection_rate), case.inflection if case.curve == "logistic" else case.shape
        self.k = p * (1 - case.error_generation)
        self.total = case.initial_faults / self.k
        self.log_survival, self.rate = _CURVES[case.curve]

    def left(self, t):
        return np.exp(self.k * self.log_survival(self.b * t, self.c))

    def slope(self, t):
        left, x = self.left(t), self.b * t + 1e-100
        return np.where(left > 0, self.total * self.k * self.b * left * self.rate(x, self.c), 0)

    def time_at(self, left):
        low, high = np.full(np.shape(left), -200.0), np.full(np.shape(left), 400.0)
        for _ in range(50):
            above = self.left(np.exp(middle := (low + high) / 2)) > left
            low, high = np.where(above, middle, low), np.where(above, high, middle)
        return np.exp(low)


def adaptive(growth, clock, length, rate):
    """∫ e^(−rate·v) m′(clock + v) dv in ln v, cut wherever the curve or the discount has moved on."""
    length = min(length, 700 / rate if rate else 1e200)
    if length <= 0:
        return 0.0
    levels = np.concatenate([expit(np.arange(-36.0, 33, 4)), growth.left(clock) * np.exp([-1, -4, -12, -40])])
    cuts = np.concatenate([growth.time_at(levels) - clock, np.array([0.01, 1, 8, 40]) / (rate or np.inf)])
    first = 1e-90 / growth.b
    cuts = np.log(np.unique([first, *cuts[(cuts > first) & (cuts < length)], length]))

    def integrand(s):
        return np.exp(s - rate * np.exp(s)) * growth.slope(clock + np.exp(s))

    return sum(quad(integrand, *ends, epsabs=0, epsrel=1e-11, limit=200, full_output=1)[0] for ends in pairwise(cuts))


def rough(growth, clock, length, rate):
    """The same for many plans at once, good enough to search by."""
    if not rate:
        return growth.total * (growth.left(clock) - np.nan_to_num(growth.left(clock + length)))
    ends = np.minimum(length, 30 / rate) * np.append(0, np.geomspace(1e-4, 1, 60))[:, None]
    found = -np.diff(growth.left(clock + ends), axis=0)
    return growth.total * (found * np.exp(-rate * (ends[1:] + ends[:-1]) / 2)).sum(axis=0)


@np.errstate(all="ignore")
def quantities(c, T, P, W, p, D, integral=adaptive):
    """Every result of a plan. An unlimited warranty is W = inf."""
    growth, rho, r, kappa = Growth(c, p), c.discount_rate or 0, c.field_rate or 1, c.testing_cost_exponent or 1
    q, now, left = SimpleNamespace(release_time=T), np.exp(-rho * T), growth.left(T)
    offset = c.error_generation * (c.unreliability_measure == "paper")
    q.unreliability, q.sales, q.revenue = (left - offset) / (1 - offset), 1, 0
    if c.market_size:
        demand = c.market_size * W**c.warranty_elasticity * q.unreliability**-c.reliability_elasticity
        q.sales = demand * np.exp(-c.price_sensitivity * P)
        q.revenue = now * P * q.sales
    together = now * integral(growth, T, (1 + r) * D, rho / (1 + r)) if c.extra_testing else 0
    alone = np.exp(-rho * (T + D)) * integral(growth, T + D + r * D, r * (W - D), rho / r)
    in_test, in_field = integral(growth, 0.0, T, rho) + together / (1 + r), together * r / (1 + r) + alone
    q.fixing_cost = (c.test_fix_cost * p + (c.test_failed_fix_cost or 0) * (1 - p)) * in_test
    per_claim = c.warranty_fix_cost * p + (c.warranty_failed_fix_cost or 0) * (1 - p)
    q.warranty_cost = per_claim * in_field * q.sales ** (c.claim_exponent or 0)
    effort = gammainc(kappa, rho * (T + D)) * np.exp(gammaln(kappa + 1)) / rho**kappa if rho else (T + D) ** kappa
    q.testing_cost = c.testing_cost_rate * effort / (1 - growth.k if c.testing_cost_form == "paper" else 1)
    q.reliability = np.exp(-growth.total * (left - growth.left(T + r * (c.mission_time or 0))))
    q.failure_intensity = r * growth.slope(T)
    q.risk_cost = now * (c.failure_loss or 0) * (1 - q.reliability)
    q.late_cost = now * (c.late_cost_rate or 0) * np.maximum(0, T - (c.due_time or 0)) ** (c.late_cost_exponent or 1)
    q.selling_cost = now * (c.unit_cost or 0) * q.sales
    q.development_cost = c.setup_cost + c.reliability_cost * q.unreliability ** -(c.reliability_cost_exponent or 0)
    q.total_cost = sum(value for name, value in vars(q).items() if name.endswith("_cost"))
    q.profit = q.revenue - q.total_cost
    q.merit = {"profit": q.profit, "cost": -q.total_cost, "time": -T}[c.objective]
    misses = [
        q.unreliability / c.max_unreliability - 1,
        1 - q.sales / c.min_sales if c.min_sales else -1,
        1 - q.reliability / c.min_reliability if c.min_reliability else -1,
        q.failure_intensity / (c.max_failure_intensity or np.inf) - 1,
        q.total_cost / (c.max_cost or np.inf) - 1,
    ]
    q.miss = np.where(np.isfinite(q.merit) & (q.unreliability > 0), np.max(np.broadcast_arrays(*misses), 0), np.inf)
    return q


def at_plan(case, plan):
    extra = plan.extra_testing if case.extra_testing == "free" else case.extra_testing or 0
    return quantities(case, plan.release_time, plan.price, plan.warranty or np.inf, plan.fix_probability, extra)


def _decisions(c, cube):
    """From the unit cube, whose faces are the limits. Testing stops where λ is 1e-9."""

    def within(name, u, far=None):
        if (given := getattr(c, name)) != "free":
            return np.full(len(u), np.inf if given == "unlimited" else given)
        low, high = getattr(c, f"{name}_min") or 0, getattr(c, f"{name}_max") or far
        return low + (high - low) * u

    p, W = within("fix_probability", cube[3]), within("warranty", cube[2])
    offset = c.error_generation * (c.unreliability_measure == "paper")
    lowest = Growth(c, c.fix_probability_min if c.fix_probability == "free" else c.fix_probability)
    last = np.clip(lowest.time_at(offset + 1e-9), c.release_time_min or 0, c.release_time_max or np.inf)
    warp = np.arcsinh(last * c.detection_rate)
    T = within("release_time", np.sinh(warp * cube[0]) / np.sinh(warp), last)
    T = np.minimum(T, last) if c.release_time == "free" else T
    longest = np.minimum(W, 1e4 / c.detection_rate)
    D = longest * cube[4] ** 4 if c.extra_testing == "free" else 0 * T + (c.extra_testing or 0)
    return T, within("price", cube[1] ** 2, 30 / (c.price_sensitivity or 1)), np.maximum(W, D), p, D


@np.errstate(all="ignore")
def blind_search(case):
    """The best feasible plan of a cloud of points that closes in on its leaders, valued adaptively; or None."""
    rng = np.random.default_rng(0)
    cloud, leaders = rng.uniform(-0.1, 1.1, (5, 1500)), np.empty((5, 0))
    for reach in np.geomspace(0.3, 1e-5, 28):
        cloud = np.clip(np.hstack([leaders, cloud]), 0, 1)
        q = quantities(case, *_decisions(case, cloud), integral=rough)
        leaders = cloud[:, np.lexsort((-q.merit, np.maximum(q.miss, 0)))[:8]]
        cloud = leaders.repeat(16, axis=1) + reach * rng.normal(size=(5, 128)) * rng.random((5, 128)) ** 2
    for decisions in np.transpose(_decisions(case, leaders))[:2]:
        if (q := quantities(case, *decisions)).miss <= 0:
            return q
    return None


def fault_in(case, plan):
    """What is wrong with a verdict, if anything."""
    if plan.status == "failed":
        return None
    best = blind_search(case)
    if plan.status == "infeasible":
        return best and f"feasible at {best.release_time}"
    if plan.status == "unbounded":
        if not best or case.release_time_max or "no release time" not in plan.message:
            return None
        later = blind_search(case.replace(T_min=2 * best.release_time + 1 / case.detection_rate))
        is_beaten = later is None or later.merit < best.merit - 1e-4 * abs(best.merit)
        return f"best at {best.release_time}" if is_beaten and best.unreliability > 1e-8 else None
    q = at_plan(case, plan)
    size = max(abs(q.merit), q.revenue) if case.objective != "time" else max(-q.merit, 1e-3 / case.detection_rate)
    if q.unreliability > 1e-8:
        for name in vars(q).keys() & plan.to_dict().keys():
            scale = max(q.total_cost, q.revenue) if name.endswith(("_cost", "profit")) else getattr(q, name)
            if (stated := getattr(plan, name)) is not None and abs(stated - getattr(q, name)) > 1e-6 * scale + 1e-12:
                return f"{name} is {getattr(q, name)}, not {stated}"
        if q.miss > 1e-6:
            return f"misses a target by {q.miss}"
    if best and best.merit > q.merit + 1e-6 * size:
        return f"{best.merit} at {best.release_time} beats {q.merit} at {q.release_time}"
    return None


@np.errstate(all="ignore")
def random_policy(seed):
    """A random case with a random mix of terms, each of a size that matters at some plausible plan."""
    rng, case = np.random.default_rng([seed, 2]), random_case(seed)

    def chance(share):
        return rng.random() < share

    if chance(0.45):
        case = case.replace(**NO_MARKET, objective="time" if chance(0.2) else "cost", C2=case.warranty_fix_cost * 10)
        case = case.replace(unreliability_measure="remaining") if chance(0.7) else case
        case = case.replace(S2=0) if chance(0.7) else case
        case = case.replace(W="unlimited", W_min=None, W_max=None) if chance(0.5) else case
    case = case.replace(X0=0, lambda0=1) if chance(0.5) else case
    p = case.fix_probability_max if case.fix_probability == "free" else case.fix_probability
    T = float(Growth(case, p).time_at(rng.uniform(0.16, 0.5)))
    W = {"free": case.warranty_max, "unlimited": np.inf}.get(case.warranty, case.warranty)
    P, x = 1 / (case.price_sensitivity or 1), T * spread(rng, 1e-3, 0.05)
    q = quantities(case.replace(mission_time=x), T, P, W, p, 0, integral=rough)
    money, nu = max(q.total_cost, 0.2 * q.revenue), rng.choice([1, 2, rng.uniform(1, 2)])
    terms = (
        {"rho": spread(rng, 1e-3, 2) / T},
        {"field_rate": spread(rng, 0.1, 10)},
        {"testing_cost_exponent": spread(rng, 0.5, 2)},
        {"mission_time": x, "C4": money * spread(rng, 0.1, 10) * chance(0.9)},
        {"mission_time": x, "R0": float(np.clip(q.reliability ** spread(rng, 0.1, 2), 1e-6, 0.9999))},
        {"F0": float(q.failure_intensity * spread(rng, 0.1, 2))},
        {"max_cost": float(q.total_cost * spread(rng, 0.6, 3))},
        {"C5": money / T**nu * spread(rng, 0.03, 10) * chance(0.85), "due_time": T * rng.uniform(-0.3, 2)}
        | {"late_cost_exponent": nu},
        {"extra_testing": "free" if chance(0.7) else min(W, T) * rng.random()},
        {"unit_cost": P * rng.random()} if case.market_size else {},
    )
    changes = {name: value for term in terms if chance(0.35) for name, value in term.items()}
    changes |= {name: 0 for name in ("C1", "C2", "C3", "S1", "S2") if chance(0.06)}
    return case.replace(**{"field_rate": 1} | changes)


@np.errstate(all="ignore")
def hard_integral(seed):
    """A case with no market, and a T and D at which to take its present values."""
    rng, curve = np.random.default_rng([seed, 3]), list(SURVIVAL)[seed % len(SURVIVAL)]
    shape = spread(rng, *[SHARP_SHAPES[curve], (0.25, 1), (1, 4)][rng.choice(3, p=[0.5, 0.3, 0.2])])
    case = TANDEM.replace(
        **NO_MARKET, objective="cost", curve=curve, beta=shape, c=shape, b=spread(rng, 1e-4, 100), lambda0=1, S2=0,
        p=rng.uniform(0.3, 1), unreliability_measure="remaining",
    )  # fmt: skip
    growth = Growth(case, case.fix_probability)
    half, levels = float(growth.time_at(0.5)), [1, 1 - spread(rng, 1e-6, 0.5), rng.random(), spread(rng, 1e-12, 0.1)]
    T = float(growth.time_at(level)) if (level := rng.choice(levels, p=[0.1, 0.25, 0.4, 0.25])) < 1 else 0.0
    W = half * spread(rng, 0.01, 1e5)
    extra = rng.choice([0, min(W, half * spread(rng, 1e-3, 100))])
    return case.replace(
        rho=spread(rng, 1e-8, 30) / half, field_rate=spread(rng, 0.02, 50), W="unlimited" if rng.random() < 0.3 else W,
        testing_cost_exponent=spread(rng, 0.2, 4) if rng.random() < 0.7 else None,
        extra_testing="free" if extra else None,
    ), T, float(extra)  # fmt: skip


@np.errstate(all="ignore")
def present_value_errors(case, T, D):
    """The relative error of each. A difference of two shares cannot resolve less than about 1e-14 of the first."""
    q = quantities(case, T, None, np.inf if case.warranty == "unlimited" else case.warranty, case.fix_probability, D)
    growth = Growth(case, case.fix_probability)
    compiled = model_of(case)
    z = [[{"release_time": T, "extra_testing": D}[name] for name in compiled.nlp.names]]
    numbers = compiled.program.numbers(model_numbers(columns_of(case), compiled.structure))
    found = compiled.postsolve.quantities(np.array(z), numbers)
    least = {
        "fixing_cost": 1e-6 * growth.total * case.test_fix_cost,
        "warranty_cost": 1e-6
        * growth.total
        * case.warranty_fix_cost
        * growth.left(T)
        * np.exp(-case.discount_rate * T),
        "testing_cost": 1e-40,  # at T = 0 the model gives 1e-60/ρ, not zero
    }
    return [abs(found[name][0] - getattr(q, name)) / max(getattr(q, name), least[name], 1e-250) for name in least]
