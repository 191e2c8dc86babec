"""Prints intervals.json: errors and profile intervals by SciPy, as a second opinion."""
import json

import numpy as np
from scipy import optimize, stats


def profile_ends(f, best, errors, limit):
    def excess(value, i):
        def held(rest):
            return f(np.insert(rest, i, value))
        options = {"xatol": 1e-10, "fatol": 1e-14, "maxfev": 20000}
        rest = np.delete(best, i)
        return optimize.minimize(held, rest, method="Nelder-Mead", options=options).fun - limit

    return [[optimize.brentq(excess, v, v + reach * e, args=(i,)) for reach in (-2.9, 9)]
            for i, (v, e) in enumerate(zip(best, errors))]


def summary(f, best, covariance, limit):
    errors = np.sqrt(np.diag(covariance))
    return {"x": list(best), "std_errors": list(errors), "intervals": profile_ends(f, best, errors, limit),
            "correlations": (covariance / np.outer(errors, errors)).tolist()}


def weighted_fit(absolute):
    t, y = np.loadtxt("models/ok_pk_oral.csv", delimiter=",", skiprows=1, unpack=True)
    sigma = 0.05 * y

    def model(t, ka, ke, v):
        return 320 * ka / (v * (ka - ke)) * (np.exp(-ke * t) - np.exp(-ka * t))

    def f(p):
        return np.sum(((y - model(t, *p)) / sigma) ** 2)

    best, covariance = optimize.curve_fit(model, t, y, [1, 0.2, 30], sigma, absolute, xtol=1e-14, ftol=1e-14)
    spare = len(t) - 3
    limit = f(best) + stats.chi2.ppf(0.95, 1) if absolute else f(best) * (1 + stats.f.ppf(0.95, 1, spare) / spare)
    return summary(f, best, covariance, limit)


def logit():
    rows = np.loadtxt("models/ok_logit_strong.csv", delimiter=",", skiprows=1)
    design, y = np.column_stack([np.ones(len(rows)), rows[:, :3]]), rows[:, 3]

    def f(b):
        return np.sum(np.logaddexp(0, design @ b) - y * (design @ b))

    best = np.zeros(4)
    for _ in range(30):
        chance = 1 / (1 + np.exp(-design @ best))
        information = design.T @ (design * (chance * (1 - chance))[:, None])
        best += np.linalg.solve(information, design.T @ (y - chance))
    return summary(f, best, np.linalg.inv(information), f(best) + stats.chi2.ppf(0.95, 1) / 2)


FIT = ("--fit 'y ~ 320*ka/(V*(ka - ke))*(exp(-ke*t) - exp(-ka*t))' --data testdata/models/ok_pk_oral.csv"
       " --x0 V=30,ka=1,ke=0.2 --sigma 0.05*y")
CASES = {FIT: weighted_fit(False), FIT + " --absolute-sigma": weighted_fit(True),
         "testdata/models/ok_logit_strong.toml --likelihood": logit()}
print("{\n" + ",\n".join(json.dumps(line) + ": " + json.dumps(case) for line, case in CASES.items()) + "\n}")
