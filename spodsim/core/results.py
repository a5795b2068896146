"""What every result can do: become a table, show a short one in a notebook, and draw itself."""

import itertools
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, TypeVar

from spodsim.core.patterns import short
from spodsim.core.tables import Row, columns_of, plain_cell

if TYPE_CHECKING:
    import pandas as pd

Item = TypeVar("Item")

_ROWS_SHOWN = 10
_LONGEST_CELL = 80
_LONGEST_LIST = 1000  # characters


class Result:
    """A dataclass that inherits this needs repr=False, or it would print all its fields."""

    def records(self) -> Iterable[Row]:
        """The rows of the result's table."""
        raise NotImplementedError

    @property
    def columns(self) -> Sequence[str]:
        """Empty if they are whatever the records hold."""
        return ()

    def _summary(self) -> str:
        raise NotImplementedError

    def _head(self, count: int) -> list[Row]:
        return list(itertools.islice(self.records(), count))

    def to_pandas(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(list(self.records()), columns=list(self.columns) or None)

    def plot(self, kind: str | None = None, **options: Any) -> Any:
        """A Bokeh figure with its title, legend and hover. docs/library.md lists the kinds and options.

        It shows itself at the end of a notebook's cell; `bokeh.io.save` writes it as HTML.
        """
        from spodsim.analyses.charts import plot_result

        return plot_result(self, kind, options)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._summary()})"

    def _repr_html_(self) -> str:
        rows = self._head(_ROWS_SHOWN + 1)
        columns = self.columns or columns_of(rows)

        def line(tag: str, cells: Iterable[object]) -> str:
            texts = (escape(short(plain_cell(cell), _LONGEST_CELL)) for cell in cells)
            return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

        body = "".join(line("td", map(row.get, columns)) for row in rows[:_ROWS_SHOWN])
        table = f"<table><thead>{line('th', columns)}</thead><tbody>{body}</tbody></table>" if rows else ""
        if len(rows) > _ROWS_SHOWN:
            table += f"<p>The first {_ROWS_SHOWN} rows; <code>to_pandas()</code> has all.</p>"
        title = f"<p><b>{type(self).__name__}</b>: {escape(self._summary())}</p>"
        # The classes keep Jupyter from typesetting a name such as $x$.
        return f'<div class="tex2jax_ignore mathjax_ignore">{title}{table}</div>'


class ResultList(Result, list[Item]):
    """A result that is a plain list, and prints as one while that is short."""

    def __repr__(self) -> str:
        whole = list.__repr__(self)
        return whole if len(whole) <= _LONGEST_LIST else super().__repr__()
