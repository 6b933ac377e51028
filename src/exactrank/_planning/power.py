"""The power of a test: the checks, the choice of method, and the result."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from exactrank._engines.budget import AUTO_SECONDS, EXACT_SECONDS
from exactrank._errors import TooLargeError, check_choice, check_integer, check_probability, warn
from exactrank._inference.settings import draw_seed
from exactrank._inference.workers import check_workers, map_tasks
from exactrank._planning.asymptotic import asymptotic_power
from exactrank._planning.effects import Effect, HazardRatio, abscissa, describe, read_effects
from exactrank._planning.estimate import Estimate
from exactrank._planning.exact import ExactPower
from exactrank._planning.null import Test, checked_sizes, reads_values, title_of
from exactrank._planning.regions import Design
from exactrank._planning.simulation import Simulation
from exactrank._tests.registry import check_keywords, find_test
from exactrank._types import Alternative, Seed

Method: TypeAlias = Literal["auto", "exact", "monte-carlo", "asymptotic"]
METHODS = ("auto", "exact", "monte-carlo", "asymptotic")
RESAMPLES = 10_000
_KEYWORDS = ("alternative", "alpha", "randomized", "ties", "method", "n_resamples", "workers")


@dataclass(frozen=True, repr=False, eq=False)
class PowerResult:
    """A test's power. For a curve, the fields that vary with the effect are arrays or tuples.

    Attributes
    ----------
    power : float
    size : float
        The chance of rejecting when there is no difference, which a discrete test keeps below
        `alpha`. Where simulated samples have ties, the mean of that chance given the ties, over
        the first 20 samples. Under ties="conservative", an upper bound.
    standard_error : float
        Of `power`: 0 when exact, NaN when asymptotic.
    method : str
        What really ran: "exact", "monte-carlo" or "asymptotic".
    distribution : NullDistribution or None
        When exact, the statistic's law under the effect, in the direction that rejects more often.
    effect : HazardRatio, LehmannMixture or a pair of laws
    parameter : float
        How large the effect is, for the horizontal axis of a plot.
    parameter_name : str
        What that measures, such as "hazard ratio" or "difference in means".
    n_resamples : int
        The number of simulated pairs of samples, or 0.
    test, m, n, alternative, alpha, randomized, options
        As given.
    """

    test: str
    m: int
    n: int
    alternative: Alternative
    alpha: float
    randomized: bool
    options: Mapping[str, Any]
    effect: Any
    power: Any
    size: Any
    standard_error: Any
    method: Any
    n_resamples: int
    distribution: Any

    @property
    def _effects(self) -> list[Effect]:
        return list(self.effect) if np.ndim(self.power) else [self.effect]

    @property
    def parameter(self) -> Any:
        values = abscissa(self._effects)[1]
        return values if np.ndim(self.power) else float(values[0])

    @property
    def parameter_name(self) -> str:
        return abscissa(self._effects)[0]

    def to_dict(self) -> dict[str, Any]:
        """One flat row; for a curve, its columns."""
        effects = [describe(effect) for effect in self._effects]
        options = {key: value for key, value in self.options.items() if np.isscalar(value)}
        asked = ("m", "n", "alternative", "alpha", "randomized")
        found = ("parameter_name", "parameter", "power", "size", "standard_error", "method")
        return (
            {"test": self.test}
            | options
            | {name: getattr(self, name) for name in asked}
            | {"effect": np.array(effects) if np.ndim(self.power) else effects[0]}
            | {name: getattr(self, name) for name in (*found, "n_resamples")}
        )

    def __repr__(self) -> str:
        lines = [f"{heading(self)}, m = {self.m:,}, n = {self.n:,}", conditions(self)]
        found = np.broadcast_arrays(
            np.atleast_1d(self.power), self.size, self.standard_error, self.method
        )
        for effect, power, size, error, method in zip(self._effects, *found, strict=True):
            lines.append(f"Under {describe(effect)}: {finding(power, size, error, method)}")
        return "\n".join(lines)


def heading(result: PowerResult) -> str:
    options = (f"{key} = {value!s}" for key, value in result.options.items() if np.isscalar(value))
    return ", ".join([title_of(result.test), *options])


def conditions(result: PowerResult) -> str:
    sides = {"less": "One-sided (x smaller)", "greater": "One-sided (x larger)"}
    randomized = ", randomised" if result.randomized else ""
    return f"{sides.get(result.alternative, 'Two-sided')} at alpha = {result.alpha:g}{randomized}"


def finding(power: float, size: float, error: float, method: str) -> str:
    how = f"simulated, standard error {error:.2g}" if method == "monte-carlo" else method
    shown = "> 0.9999" if 0.99995 <= power <= 1 and method != "monte-carlo" else f"{power:#.4g}"
    return f"power {shown} ({how}), size {size:.3g}"


@dataclass(frozen=True)
class Plan:
    """A test, and how its power is to be found at any sizes."""

    design: Design
    options: Mapping[str, Any]
    method: str
    resamples: int
    seed: int
    workers: int | Executor
    progress: bool

    @classmethod
    def checked(
        cls,
        test: Test,
        options: Mapping[str, Any],
        *,
        alternative: Alternative,
        alpha: float,
        randomized: bool,
        ties: str,
        method: str,
        n_resamples: int,
        rng: Seed,
        workers: int | Executor,
        progress: bool,
    ) -> "Plan":
        named = find_test(test)
        check_keywords(named.name, options, [*named.planning_options, *_KEYWORDS])
        statistic, scope = named.configure(options), f" for {named.name}"
        check_choice("alternative", alternative, statistic.alternatives, scope)
        check_choice("ties", ties, statistic.tie_rules, scope)
        check_choice("method", method, METHODS, " for a power")
        if not isinstance(randomized, bool | np.bool_):
            raise ValueError(f"randomized must be True or False; got {randomized!r}.")
        alpha = check_probability("alpha", alpha)
        design = Design(named.name, statistic, alternative, alpha, bool(randomized), ties)
        resamples = check_integer("n_resamples", n_resamples, 1)
        # Without an rng, "auto" must still depend on its arguments alone.
        seed = draw_seed(0 if rng is None and method == "auto" else rng)
        return cls(design, dict(options), method, resamples, seed, check_workers(workers), progress)

    def check(self, m: int, n: int, effects: Sequence[Effect]) -> None:
        statistic = self.design.statistic
        if self.method == "exact" and not all(isinstance(e, HazardRatio) for e in effects):
            raise ValueError(
                'method="exact" needs a HazardRatio; under other effects the power is simulated. '
                'Use method="auto".'
            )
        if reads_values(statistic, m, n):
            if not all(isinstance(effect, tuple) for effect in effects):
                raise ValueError(
                    "This test reads the values, not only their ranks, so its power depends on "
                    "the laws themselves. Give effect as a pair (x's law, y's law)."
                )
        elif statistic.null_blocks(m, n).tied:
            raise ValueError(
                "The ties come from the laws, not from an option. Leave out zeros, and give "
                "effect as a pair of laws with a lump at zero."
            )

    def estimates(
        self, m: int, n: int, effects: Sequence[Effect], budget: float = AUTO_SECONDS
    ) -> list[Estimate]:
        """The power under each effect. `budget` is what "auto" may spend on an exact one."""
        self.check(m, n, effects)
        if self.method == "asymptotic":
            return [asymptotic_power(self.design, m, n, effect) for effect in effects]
        found: dict[int, Estimate] = {}
        ratios = {i: e.eta for i, e in enumerate(effects) if isinstance(e, HazardRatio)}
        caveat = None
        if ratios and self.method != "monte-carlo":
            try:
                found = dict(zip(ratios, self._exact(m, n, ratios.values(), budget), strict=True))
            except TooLargeError as error:
                if self.method == "exact":
                    raise TooLargeError(
                        f'method="exact" cannot be met for {m:,} v {n:,}: {error}. '
                        'Use method="auto" or method="monte-carlo" instead.'
                    ) from None
                caveat = f"The power is simulated, not exact: {error}."
        left = [i for i in range(len(effects)) if i not in found]
        if left:
            simulation = Simulation(self.design, m, n, self.resamples, self.seed)
            simulated = simulation.run([effects[i] for i in left], self.workers, self.progress)
            for i, estimate in zip(left, simulated, strict=True):
                found[i] = estimate._replace(caveat=estimate.caveat or caveat)
        return [found[i] for i in range(len(effects))]

    def _exact(self, m: int, n: int, ratios: Iterable[float], budget: float) -> list[Estimate]:
        exact = ExactPower(self.design, m, n, EXACT_SECONDS if self.method == "exact" else budget)
        # One at a time, since each may take as much memory as is allowed.
        ratios = list(ratios)
        return map_tasks(exact, ratios, 1, self.progress and len(ratios) > 1, "Exact power")

    def result(
        self, m: int, n: int, effects: Sequence[Effect], estimates: Sequence[Estimate], curve: bool
    ) -> PowerResult:
        for caveat in dict.fromkeys(filter(None, (estimate.caveat for estimate in estimates))):
            warn(caveat)
        design, first = self.design, estimates[0]
        simulated = any(estimate.method == "monte-carlo" for estimate in estimates)
        result = PowerResult(
            *(design.test, m, n, design.alternative, design.alpha, design.randomized),
            *(self.options, effects[0], first.power, first.size, first.standard_error),
            *(first.method, self.resamples if simulated else 0, first.distribution),
        )
        if not curve:
            return result
        names = ("power", "size", "standard_error")
        arrays: dict[str, Any] = {k: np.array([getattr(e, k) for e in estimates]) for k in names}
        methods = [estimate.method for estimate in estimates]
        return replace(
            result,
            effect=tuple(effects),
            method=methods[0] if len(set(methods)) == 1 else np.array(methods),
            distribution=tuple(estimate.distribution for estimate in estimates),
            **arrays,
        )


def power(
    test: Test,
    m: int,
    n: int,
    effect: Effect | Iterable[Effect],
    *,
    alternative: Alternative = "two-sided",
    alpha: float = 0.05,
    randomized: bool = False,
    ties: str = "conditional",
    method: Method = "auto",
    n_resamples: int = RESAMPLES,
    rng: Seed = None,
    workers: int | Executor = -1,
    progress: bool = False,
    **options: Any,
) -> PowerResult:
    """The chance that the exact test rejects, under one effect or a curve of them.

    Parameters
    ----------
    test : str or function
        The test, such as "mann_whitney".
    m, n : int
        The sizes of x and y.
    effect : HazardRatio, LehmannMixture, a pair of laws, or a list of these
        How x and y differ. In a pair (x's law, y's law), each is a frozen SciPy law or a function
        ``(rng, size)`` that returns `size` independent numbers. Laws may be discrete or have a
        lump at zero. A list gives a curve.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        A two-sided test rejects when either one-sided test does at alpha / 2.
    alpha : float, default 0.05
    randomized : bool, default False
        Reject at the edge of each tail with the chance that makes its size exactly its share of
        alpha. This is the fair way to compare discrete tests.
    ties : str, default "conditional"
        The test's rule for ties in simulated samples.
    method : {"auto", "exact", "monte-carlo", "asymptotic"}, default "auto"
        "auto" is exact under a `HazardRatio`, unless that would take more than some seconds (it
        then warns), and otherwise simulates. "asymptotic" is Sukhatme and Deshpande's normal
        approximation, for `mann_whitney` and `lehmann` with m = n and continuous laws.
    n_resamples : int, default 10,000
        The number of simulated pairs of samples.
    rng : int or numpy.random.Generator, optional
        The seed of a simulation. Without one, "auto" uses a fixed seed, "monte-carlo" a fresh one.
    workers : int or concurrent.futures.Executor, default -1
        The threads of a simulation, -1 meaning all, or an executor. Answers never depend on it.
    progress : bool, default False
        Show a progress bar.
    **options
        The test's own, such as `rho`.

    Returns
    -------
    PowerResult

    Examples
    --------
    Stoimenova and Balakrishnan's Table 7 gives this power, by simulation, as 0.4566.

    >>> import exactrank as er
    >>> found = er.power("sidak", 20, 20, er.HazardRatio(2), alternative="less", randomized=True)
    >>> round(found.power, 4), found.size, found.method
    (0.4577, 0.05, 'exact')
    """
    plan = Plan.checked(
        test,
        options,
        alternative=alternative,
        alpha=alpha,
        randomized=randomized,
        ties=ties,
        method=method,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
    )
    m, n = checked_sizes(m, n)
    effects, curve = read_effects(effect)
    return plan.result(m, n, effects, plan.estimates(m, n, effects), curve)
