"""How each published cell is found through exactrank's public interface.

Each function takes a row of a file in figures/ and returns its value, or None for a dash.
"""

import csv
import functools
import math
from pathlib import Path

import numpy as np
from scipy import stats

import exactrank as er

FLUID = Path(__file__).parent.parent / "examples" / "insulating-fluid.csv"
SIDAK_ALPHAS = (0.005, 0.01, 0.025, 0.05)
SIMULATED_SAMPLES = 50_000

null_distribution = functools.cache(er.null_distribution)


def sizes(row):
    return int(row["m"]), int(row["n"])


def samples(row):
    return [[float(value) for value in row[name].split()] for name in "xy"]


def in_runs(*lengths):
    """Untied samples whose pooled order is a run of x's, a run of y's, and so on."""
    is_y = np.repeat(np.arange(len(lengths)) % 2, lengths)
    return np.flatnonzero(is_y == 0), np.flatnonzero(is_y == 1)


# Šidák (1973). His statistics are 100 times ours with decimals=2.


def score(test, row):
    k, total = int(row["k"]), int(row["N"])
    return 100 * test(*in_runs(0, k - 1, 1, total - k), decimals=2).statistic


@functools.cache
def sidak_line(test, m, n):
    rows = er.table(test, [(m, n)], SIDAK_ALPHAS, rule="nearest", decimals=2)
    return {f"{100 * row['alpha']:g}": row for row in rows}


def critical_cell(test, row):
    cell = sidak_line(test, *sizes(row))[row["alpha_percent"]]
    if cell["starred"] != (row["star_exact"] == "1"):
        return math.nan
    value = cell["critical_value" if row["quantity"] == "critical_value" else "level"]
    return None if value is None else 100 * value


def normal_approximation(row):
    if sidak_line(er.normal_scores, *sizes(row))[row["alpha_percent"]]["level"] is None:
        return None
    null, c = null_distribution("normal_scores", *sizes(row), decimals=2), int(row["c"]) / 100
    exact = row["quantity"] == "level_percent"
    return 100 * (null.at_least(c) if exact else stats.norm.sf(c, null.mean(), null.std()))


def scores_example(row):
    test, alpha = {"1": (er.normal_scores, 0.01), "2": (er.van_der_waerden, 0.05)}[row["example"]]
    result = test(*samples(row), decimals=2)
    value, level = result.null_distribution().critical_value(alpha, rule="nearest")
    found = {
        "statistic": result.statistic,
        "critical_value": abs(value),
        "level_percent": level,
        # The next value's level is further from alpha, on the other side.
        "level_bound_percent": 2 * alpha - level,
        "p_two_sided_percent": result.pvalue,
    }
    return 100 * found[row["quantity"]]


# Šidák (1977)


def e_tail(row):
    k = int(row["k"])
    if row["m"] != "inf":
        return 100 * null_distribution("e_test", *sizes(row)).at_least(k)
    x, y = in_runs(0, k, 1, 1, k)
    return 100 * er.e_test(x, y, alternative="greater", method="asymptotic").pvalue


def e_example(row):
    less, both = (er.e_test(*samples(row), alternative=side) for side in ("less", "two-sided"))
    percents = {"p_less_percent": 100 * less.pvalue, "p_two_sided_percent": 100 * both.pvalue}
    return {"E": less.statistic, **percents}[row["quantity"]]


# Stoimenova and Balakrishnan. Their alternative is our "less".


@functools.cache
def fluid():
    with FLUID.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {g: sorted(float(row["minutes"]) for row in rows if row["group"] == g) for g in "XY"}


def fluid_value(row):
    return fluid()[row["sample"]][int(row["index"]) - 1]


def fluid_counts(row):
    result = er.sidak(*fluid().values(), alternative="less", r=int(row["r"]), s=int(row["r"]))
    found = {
        "y_threshold": result.lower_threshold,
        "x_threshold": result.upper_threshold,
        "A": result.exceedances,
        "B": result.precedences,
        "V": result.statistic,
    }
    return found[row["quantity"]]


def fluid_test(row):
    r = int(row["r"])
    test = {
        "P": er.precedence,
        "Q": er.maximal_precedence,
        "M": functools.partial(er.m_test, s=r),
        "V": functools.partial(er.sidak, s=r),
    }[row["test"]]
    result = test(*fluid().values(), alternative="less", r=r)
    return result.statistic if row["quantity"] == "statistic" else result.pvalue


def skips(row):
    if "rho" in row:
        return {"rho": float(row["rho"])}
    return {"r": int(row["r"]), "s": int(row.get("s", row["r"]))}


def v_critical(row):
    null = null_distribution("sidak", *sizes(row), alternative="less", **skips(row))
    value, level = null.critical_value(float(row.get("alpha", 0.05)))
    # The paper's c is the least whole number with this level, even one that V cannot take.
    while not null.pmf(value - 1):
        value -= 1
    quantity = row.get("quantity", "critical_value")
    return {"critical_value": value, "alpha1": level, "alpha2": null.at_least(value - 1)}[quantity]


def v_chi_square(row):
    if row["quantity"] == "critical_value":
        return v_critical(row)
    (m, n), v = sizes(row), int(row["argument"])
    x, y = in_runs(v // 2, n - (v - v // 2), m - v // 2, v - v // 2)
    return er.sidak(x, y, alternative="less", method="chi-square", **skips(row)).pvalue


def v_power(row):
    effect, alpha = er.HazardRatio(float(row["eta"])), float(row["alpha"])
    settings = {"alternative": "less", "alpha": alpha, "randomized": True, "method": "exact"}
    return er.power("sidak", *sizes(row), effect, **settings, **skips(row)).power


# Sukhatme and Deshpande


def t_tail(row):
    return null_distribution("lehmann", *sizes(row)).at_least(float(row["t"]))


def t_squared_skewness(row):
    return null_distribution("lehmann", *sizes(row)).skew() ** 2


def shift_power(row):
    """The whole result, since its standard error is needed too."""
    families = {"normal": stats.norm, "rectangular": stats.uniform, "laplace": stats.laplace}
    family = families[row["law"]]
    test = {"wilcoxon": "mann_whitney", "T": "lehmann"}[row["test"]]
    effect = family(), family(float(row["theta"]))
    settings = {"alpha": float(row["alpha"]), "randomized": True, "n_resamples": SIMULATED_SAMPLES}
    return er.power(test, *sizes(row), effect, **settings, rng=1)


FILES = {
    "sidak1973_examples": scores_example,
    "sidak1973_table1": functools.partial(score, er.normal_scores),
    "sidak1973_table2": functools.partial(critical_cell, er.normal_scores),
    "sidak1973_table3": functools.partial(score, er.van_der_waerden),
    "sidak1973_table4": functools.partial(critical_cell, er.van_der_waerden),
    "sidak1973_table5": normal_approximation,
    "sidak1977_example": e_example,
    "sidak1977_table1": e_tail,
    "stoimenova_table1": fluid_value,
    "stoimenova_table2": fluid_counts,
    "stoimenova_table3": v_critical,
    "stoimenova_table4": v_critical,
    "stoimenova_table5": v_chi_square,
    "stoimenova_table6": v_power,
    "stoimenova_table7": v_power,
    "stoimenova_table8": v_power,
    "stoimenova_table9": v_power,
    "stoimenova_table10": v_critical,
    "stoimenova_table11": fluid_test,
    "sukhatme_beta1": t_squared_skewness,
    "sukhatme_table1": t_tail,
    "sukhatme_table2": shift_power,
}
