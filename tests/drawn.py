"""What a figure, a Lab's view, a page's view or a piece of exported Python draws."""

import numpy as np
import panel as pn
from bokeh.models import GlyphRenderer, Plot


def run_python(python):
    """The variables of an exported script, and the figure that its last line gives."""
    made = {}
    *calls, drawing = python.splitlines()
    exec("\n".join(calls), made)
    return made, eval(drawing, made)


def figures_in(layout):
    """In reading order."""
    if isinstance(layout, pn.viewable.Viewable):
        return [figure for pane in layout.select(pn.pane.Bokeh) for figure in figures_in(pane.object)]
    if isinstance(layout, Plot):
        return [layout]
    return [figure for child in layout.children for figure in figures_in(child)]


def figures_on(page):
    return [plot.figure for plots in page.view.drawn.values() for plot in plots]


def data_of(figure):
    """The columns of each glyph, but for those that only stand for an entry of the legend."""
    in_legend = {each.id for legend in figure.legend for item in legend.items for each in item.renderers}
    glyphs = [each for each in figure.renderers if issubclass(_kind_of(each), GlyphRenderer)]
    return [dict(each.data_source.data) for each in glyphs if each.id not in in_legend]


def _kind_of(model):
    return type(getattr(model, "_model", model))  # the page holds mirrors


def assert_same_data(figures, others):
    assert len(figures) == len(others)
    for figure, other in zip(figures, others, strict=True):
        for columns, other_columns in zip(data_of(figure), data_of(other), strict=True):
            np.testing.assert_equal(_listed(columns), _listed(other_columns))


def _listed(columns):
    return {name: list(column) for name, column in columns.items()}
