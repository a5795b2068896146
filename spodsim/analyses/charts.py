"""The kinds of `result.plot()`. The page, `Lab.view` and the exported Python all draw with them."""

import inspect
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pkgutil import resolve_name
from types import UnionType
from typing import TYPE_CHECKING, Any, get_args

from spodsim.core.errors import InputError
from spodsim.core.parameters import checked_choice
from spodsim.core.values import unknown_name
from spodsim.plots.caveats import NothingToDraw

if TYPE_CHECKING:
    from spodsim.plots.base import Plot

Plots = Sequence["Plot"]  # side by side
Options = Mapping[str, Any]

CHARTS: dict[object, dict[str | None, "Chart"]] = defaultdict(dict)  # None has a result's default


class Chart:
    """One kind of plot of a type of result. Of two with the same kind, `result.plot` draws the first.

    `names` are its plots, as "module:Class" in `spodsim.plots`: to import them here would load Bokeh.
    With `each`, there is one plot of that class for each value. A plot's `show` is given the result
    and the options, unless `prepare` takes those and returns its arguments.
    """

    def __init__(
        self,
        of: type | UnionType,
        kind: str,
        *names: str,
        each: Sequence[object] = (),
        prepare: Callable[..., Sequence[object]] | None = None,
        is_default: bool = True,
    ) -> None:
        self.kind, self.is_default = kind, is_default
        self._names, self._each, self._prepare = names, each, prepare
        for result_type in get_args(of) or [of]:
            CHARTS[result_type].setdefault(kind, self)
            if is_default:
                CHARTS[result_type].setdefault(None, self)

    def _imported(self) -> list[Any]:
        return [resolve_name(f"spodsim.plots.{name}") for name in self._names]

    def builders(self) -> list[Callable[[], "Plot"]]:
        """For a page, which builds each plot once and has it `show` every result."""
        kinds = self._imported()
        return [partial(kinds[0], value) for value in self._each] or kinds

    def option_names(self) -> list[str]:
        if self._prepare:
            return list(inspect.signature(self._prepare).parameters)[1:]
        return list(inspect.signature(self._imported()[0].show).parameters)[2:]

    def show(self, plots: Plots, result: object, options: Options) -> Plots:
        """Those of its plots that have something to draw. If none has, the last one's reason is raised."""
        arguments, named = (self._prepare(result, **options), {}) if self._prepare else ([result], options)
        filled = []
        for plot in plots:
            try:
                plot.show(*arguments, **named)
                filled.append(plot)
            except NothingToDraw:
                if not filled and plot is plots[-1]:
                    raise
        return filled

    def new_plots(self, result: object, options: Options) -> Plots:
        """For use outside the page, with the reason in place of plots that would be empty."""
        from spodsim.plots.standalone import blank

        plots = [build() for build in self.builders()]
        for plot in plots:
            plot.stands_alone = True
        try:
            return self.show(plots, result, options)
        except NothingToDraw as nothing:
            return [blank(nothing.title, nothing.reason)]


class TableChart(Chart):
    """For a result that the page shows as a table. It names a function that makes plots from the result."""

    def builders(self) -> list[Callable[[], "Plot"]]:
        return []

    def option_names(self) -> list[str]:
        return []

    def new_plots(self, result: object, options: Options) -> Plots:
        return self._imported()[0](result)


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


def plot_result(result: object, kind: str | None, options: Options) -> Any:
    from spodsim.plots.standalone import showing_itself, side_by_side

    kinds = CHARTS[type(result)]
    chart = kinds[None if kind is None else checked_choice("kind", kind, [name for name in kinds if name])]
    known = chart.option_names()
    if unknown := [name for name in options if name not in known]:
        if not known:
            raise InputError(unknown[0], "this plot has no options; omit it")
        raise unknown_name(unknown[0], known, "option")
    return showing_itself(side_by_side(chart.new_plots(result, options)))
