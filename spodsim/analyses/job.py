"""The library calls of one computation, and the Python that repeats them."""

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar, Unpack

import spodsim
from spodsim.analyses.budget import Budget
from spodsim.analyses.charts import Chart, Drawing
from spodsim.core.errors import Cancelled
from spodsim.core.results import Result
from spodsim.engine.driver import Runner, RunOptions
from spodsim.experiments.experiment import Experiment

Value = TypeVar("Value")

_HOW_TO_SHOW = "# A notebook shows this figure. In a script, pass it to spodsim.save_figure or bokeh.io.show."


@dataclass(frozen=True)
class Script:
    """Each variable's line of Python, and its value."""

    lines: dict[str, str] = field(default_factory=dict)
    values: dict[str, object] = field(default_factory=dict)

    def with_line(self, variable: str, line: str, value: object) -> "Script":
        return Script({**self.lines, variable: line}, {**self.values, variable: value})

    def spell(self, value: object) -> str:
        """The variable that holds `value`, or else its repr."""
        for variable, held in self.values.items():
            if held is value:
                return variable
        return repr(value)

    def arguments(self, args: Sequence[object], named: dict[str, Any]) -> list[str]:
        """Those that are None are left out."""
        keywords = [f"{name}={self.spell(value)}" for name, value in named.items() if value is not None]
        return [*map(self.spell, args), *keywords]

    def python(self, charts: Mapping[str, Chart], drawings: Sequence[Drawing]) -> str:
        """The calls, and then a line whose value is the figure."""
        calls = "".join(f"{variable} = {line}\n" for variable, line in self.lines.items())
        names = ", ".join(name for name in ("Model", "Pulse", "Stimulus") if f"{name}(" in calls)
        modules = sorted({"spodsim", *re.findall(r"^\w+ = (spodsim[\w.]*)\.\w+\(", calls, re.MULTILINE)})
        imports = "".join(f"import {module}\n" for module in modules)
        if names:
            imports += f"from spodsim import {names}\n"
        plots = []
        for drawing in drawings:
            chart = charts[drawing.chart]
            arguments = ", ".join(self.arguments([] if chart.is_default else [chart.kind], drawing.options))
            plots.append(f"{drawing.source or self.spell(drawing.result)}.plot({arguments})")
        if len(plots) == 1:
            return f"{imports}\n{calls}\n{_HOW_TO_SHOW}\n{plots[0]}\n"
        figures = f"figures = [\n{_indented(plots)}]\n"
        return f"from bokeh.layouts import column\n\n{imports}\n{calls}{figures}\n{_HOW_TO_SHOW}\ncolumn(figures)\n"


def _indented(items: Sequence[str]) -> str:
    return "".join(f"    {item},\n" for item in items)


class Job:
    """Calls the library for an analysis, and writes each call down."""

    def __init__(self, request: Experiment, budget: Budget, **options: Unpack[RunOptions]) -> None:
        self.request, self.budget, self._options = request, budget, options
        self.script = Script()
        # The method and the time limit, unless they are the defaults: every call is given them.
        self.settings: dict[str, Any] = {
            key: value for key, value in request.options.items() if value != getattr(Experiment, key)
        }

    @property
    def options(self) -> RunOptions:
        """Those that change no result, and are not written down."""
        return self._options

    @property
    def runner(self) -> Runner:
        return Runner(**{**self.settings, **self.options})

    def advance(self, done: int, total: int) -> None:
        """Tell the progress of a loop, and stop it if the job is cancelled."""
        self.check()
        if progress := self._options.get("progress"):
            progress(done, total)

    def check(self) -> None:
        if (cancel := self._options.get("cancel")) and cancel.is_set():
            raise Cancelled

    def cached(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """A server keeps the result for others who ask the same."""
        self.check()
        return compute()

    def record(self, variable: str, line: str, value: Value) -> Value:
        """Write down a line that `call` cannot, with the value that it would give."""
        self.script = self.script.with_line(variable, line, value)
        return value

    def call(
        self,
        variable: str | None,
        function: Callable[..., Value],
        *args: object,
        most_work: int | None = None,
        **named: object,
    ) -> Value:
        """Call a function that takes the run options. With no `variable` the call is not written down.

        `most_work` is for a function that refuses too much work itself; the written line has no such limit.
        """
        named = {**named, **self.settings}
        home = "spodsim" if function.__name__ in spodsim.__all__ else function.__module__
        line = f"{home}.{function.__name__}(\n{_indented(self.script.arguments(args, named))})"
        # The line is the cache key, with the lines before it if it uses their results.
        uses_results = any(isinstance(argument, Result) for argument in (*args, *named.values()))
        key = (*self.script.lines.values(), line) if uses_results else line
        limit = {} if most_work is None else {"most_work": most_work}
        value = self.cached(key, lambda: function(*args, **named, **self.options, **limit))
        return self.record(variable, line, value) if variable else value
