"""The one registry of tests, and the one way in which a named test is run."""

import dataclasses
import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from exactrank._api.hints import OTHER_KEYWORDS, hint_for_test
from exactrank._api.result import Result
from exactrank._data.arguments import check_pairs, read_arguments
from exactrank._data.batch import Batch
from exactrank._data.companions import unpack_censored_data
from exactrank._data.samples import Reading
from exactrank._errors import check_choice, suggestion, warn
from exactrank._inference.admission import check_companions, refused_keywords
from exactrank._inference.many.run import run_batch
from exactrank._inference.settings import DEFAULTS, DOCUMENTATION, Settings, Shared, methods_of
from exactrank._inference.single import run_single
from exactrank._inference.workers import check_workers
from exactrank._report.references import DOCSTRINGS
from exactrank._statistics.base import Statistic

Function = TypeVar("Function", bound=Callable[..., Result])
AnyResult = TypeVar("AnyResult", bound=Result)

_COMPANIONS = ("x_counts", "y_counts", "x_strata", "y_strata", "x_censored", "y_censored")


class NamedTest(NamedTuple):
    name: str
    function: Callable[..., Result]
    statistic: type[Statistic]

    @property
    def options(self) -> tuple[str, ...]:
        """The test's own keywords."""
        shown = inspect.signature(self.function).parameters
        return tuple(f.name for f in dataclasses.fields(self.statistic) if f.name in shown)

    @property
    def planning_options(self) -> tuple[str, ...]:
        """The options of its statistic, which may have some that stand in for data."""
        fields = dataclasses.fields(self.statistic)
        return tuple(f.name for f in fields if f.init and not f.name.startswith("_"))

    def configure(self, options: Mapping[str, Any]) -> Statistic:
        """The test's statistic, given its own keywords or those that only planning takes."""
        check_keywords(self.name, options, self.planning_options)
        return self.statistic(**options)


TESTS: dict[str, NamedTest] = {}
_BY_STATISTIC: dict[type[Statistic], NamedTest] = {}


def find_test(test: str | Callable[..., Result]) -> NamedTest:
    """Look a test up by its function, or by its name with underscores or hyphens."""
    name = getattr(test, "__name__", test)
    name = name.replace("-", "_") if isinstance(name, str) else name
    if not isinstance(name, str) or name not in TESTS:
        listed = ", ".join(f'"{known}"' for known in TESTS)
        raise ValueError(f"test must be one of {listed}; got {test!r}.{hint_for_test(name, TESTS)}")
    return TESTS[name]


def named_test(statistic: type[Statistic]) -> Callable[[Function], Function]:
    """Register a test, and spell out its `**shared` keywords for `help` and its docstring."""

    def register(function: Function) -> Function:
        signature = inspect.signature(function)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        refused = refused_keywords(statistic)
        shared = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            for name, default in DEFAULTS.items()
            if name not in refused
        ]
        function.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
        documentation = DOCUMENTATION.format(
            alternatives=_choices(statistic.alternatives),
            methods=_choices(methods_of(statistic)),
            ties=_choices(statistic.tie_rules),
        )
        for name in refused:
            documentation = re.sub(rf"(?m)^{name}\b.*\n(    .*\n)*|, {name}\b", "", documentation)
        docstring = DOCSTRINGS[function.__name__] = inspect.cleandoc(function.__doc__ or "")
        function.__doc__ = docstring.replace("{shared}\n", documentation)
        test = NamedTest(function.__name__, function, statistic)
        TESTS[test.name] = _BY_STATISTIC[statistic] = test
        return function

    return register


def _choices(words: Iterable[str]) -> str:
    return "{" + ", ".join(f'"{word}"' for word in words) + "}"


def check_keywords(test: str, given: Iterable[str], known: Iterable[str]) -> None:
    known = list(known)
    for keyword in given:
        if keyword not in known:
            owners = [other.name for other in TESTS.values() if keyword in other.options]
            hint = f" It belongs to {', '.join(owners)}." if owners else suggestion(keyword, known)
            if keyword in OTHER_KEYWORDS and not owners and "x_counts" in known:
                paired = keyword == "paired" and "paired" in TESTS[test].statistic.designs
                hint = " It is always paired." if paired else f" {OTHER_KEYWORDS[keyword]}"
            raise TypeError(f"{test} has no option {keyword!r}; leave it out.{hint}")


def run_test(
    statistic: Statistic, x: Any, y: Any, given: Shared, result: type[AnyResult]
) -> AnyResult:
    test = _BY_STATISTIC[type(statistic)]
    if not given.keys() <= DEFAULTS.keys():
        check_keywords(test.name, given, [*test.options, *DEFAULTS])
    shared = DEFAULTS | given
    settings = Settings.checked(test.name, statistic, shared)
    workers = check_workers(shared["workers"]) if "workers" in given else shared["workers"]
    data, reading = data_and_reading(test, statistic, x, y, given)
    arguments = read_arguments(data, shared["axis"])
    if reading.paired:
        check_pairs(arguments, x, y)
    if arguments.axis is None:
        rows = {name: table.matrix() for name, table in arguments.tables.items()}
        fields, caveats = run_single(statistic, rows, reading, settings)
    else:
        batch = Batch.of(arguments, reading)
        fields, caveats = run_batch(statistic, batch, settings, workers, shared["progress"])
    for caveat in caveats:
        warn(caveat)
    doubled = len(statistic.directions("two-sided")) == 2
    return result(
        test=test.name,
        alternative=settings.alternative,
        ties=settings.ties,
        two_sided="doubled" if doubled else "distance",
        _definition=statistic,
        **fields,
    )


def data_and_reading(
    test: NamedTest, statistic: Statistic, x: Any, y: Any, given: Shared
) -> tuple[dict[str, Any], Reading]:
    """The arguments that hold data, once the keywords are known to suit the test and each other."""
    used: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    paired = "paired" in statistic.designs
    data = {"x": x} if paired and y is None else {"x": x, "y": y}
    data |= {name: used[name] for name in _COMPANIONS if name in used}
    if "censoring" in used:
        check_choice("censoring", used["censoring"], ("right", "left"))
    data, censoring = unpack_censored_data(data, used.get("censoring"))
    if used or len(data) > 2 or paired:
        for name, reason in refused_keywords(statistic).items():
            if name in used or name in data:
                raise TypeError(f"{test.name} cannot take {name}: {reason}.")
        check_companions(used.keys() | data.keys(), statistic)
    nan_policy = given.get("nan_policy", DEFAULTS["nan_policy"])
    return data, Reading(used.get("levels"), nan_policy, used.get("digits"), censoring, paired)
