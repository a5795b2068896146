"""The kinds of `result.plot()`. The page, `Lab.view` and the exported Python all draw with them."""

import inspect
import operator
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, ParamSpec, TypeVar

from spodsim.core import patterns
from spodsim.core.errors import InputError, quoted
from spodsim.core.model import Model
from spodsim.core.parameters import checked_choice
from spodsim.core.patterns import Bits
from spodsim.core.values import unknown_name
from spodsim.experiments.experiment import Experiment

if TYPE_CHECKING:
    from spodsim.plots.base import Plot

Plots = Sequence["Plot"]  # side by side
Kind = TypeVar("Kind", bound="Plot")
Spec = ParamSpec("Spec")

CHARTS: dict[type, dict[str | None, type["Chart"]]] = defaultdict(dict)  # None has a result's default


class NothingToDraw(Exception):
    def __init__(self, title: str, reason: str) -> None:
        super().__init__(title, reason)
        self.title, self.reason = title, reason


class Chart:
    """Plots that are made once, and filled for each result.

    `show(result, **options)` returns those that it filled. Its options are those of `result.plot(kind)`.
    """

    of: ClassVar[type]  # of result
    kind: ClassVar[str]
    is_default: ClassVar[bool] = True  # among the kinds of its result
    on_page: ClassVar[bool] = True  # otherwise `show` makes its plots afresh, which the page cannot use
    show: Callable[..., Plots]
    offers: Sequence[tuple[str, Mapping[str, object]]] = ()  # buttons for what is shown, with their settings

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            CHARTS[cls.of][cls.kind] = cls
            if cls.is_default:
                CHARTS[cls.of][None] = cls

    def __init__(self, make: Callable[..., Any] = operator.call) -> None:
        """The page passes a `make` that gives a visitor's own copy of a shared plot."""
        self._make = make
        self.stands_alone = make is operator.call  # with no caption beside it, so its title says more
        self.make_plots()

    def make_plots(self) -> None:
        """Import the plots here, since they load Bokeh, and `add` each."""

    def add(self, kind: Callable[Spec, Kind], *args: Spec.args, **named: Spec.kwargs) -> Kind:
        """The arguments must be the same for every result."""
        return self._make(kind, *args, **named)

    def filled(self, result: object, options: Mapping[str, Any]) -> Plots:
        """As `show`, but with the reason in place of plots that would be empty."""
        from spodsim.plots.standalone import blank

        try:
            return self.show(result, **options)
        except NothingToDraw as nothing:
            return [blank(nothing.title, nothing.reason)]


class Drawing:
    """What one of an analysis's charts is to show: `result.plot(kind, **options)`.

    `source` is the Python for a result that no call returned itself. `caveats` join those in the title.
    An option that is None keeps its default.
    """

    def __init__(
        self,
        chart: str,
        result: object,
        *,
        source: str = "",
        caveats: Sequence[str] = (),
        beside_last: bool = False,
        **options: object,
    ) -> None:
        self.chart, self.result = chart, result
        self.options = {name: value for name, value in options.items() if value is not None}
        self.source, self.caveats, self.beside_last = source, caveats, beside_last

    def add_caveats(self, plots: Plots) -> None:
        for plot in plots:
            plot.caveats = list(dict.fromkeys([*plot.caveats, *self.caveats]))


def plot_result(result: object, kind: str | None, options: Mapping[str, Any]) -> Any:
    from spodsim.plots.standalone import showing_itself, side_by_side

    kinds = CHARTS[type(result)]
    chart = kinds[None if kind is None else checked_choice("kind", kind, [name for name in kinds if name])]
    known = list(inspect.signature(chart.show).parameters)[2:]
    for name in options.keys() - known:
        if not known:
            raise InputError(name, "this plot has no options; omit it")
        raise unknown_name(name, known, "option")
    return showing_itself(side_by_side(chart().filled(result, options)))


def state_name(model: Model, state: Bits | None, field: str = "state") -> str | None:
    """The name of a string that is to be marked, if there is one."""
    return None if state is None else patterns.name_of(model, state, field)


def marked_values(mark: Mapping[str, float] | None) -> Experiment | None:
    """The option that marks the sliders' values on a plot's axes."""
    if mark is not None and not isinstance(mark, Mapping):
        raise InputError("mark", f"{quoted(mark)} is not a dict; pass one such as {{'dv': 0.003}}")
    return None if mark is None else Experiment().updated(mark)
