"""A lesson's Markdown and LaTeX as HTML that is safe to show."""

from functools import cache
from typing import Any

import nh3
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from spodsim import InputError

_MATHML = "math mrow mi mn mo ms mtext mspace mfrac msqrt mroot msub msup msubsup munder mover munderover"


@cache
def _markdown() -> MarkdownIt:
    def typeset(latex: str, options: dict[str, Any]) -> str:
        try:
            return str(convert(latex, display="block" if options["display_mode"] else "inline"))
        except Exception as error:  # latex2mathml has no common base class for its errors
            raise InputError("equation", f"cannot typeset {latex!r}; check its braces") from error

    return MarkdownIt("commonmark", {"html": False}).use(dollarmath_plugin, renderer=typeset)


def as_html(text: str, inline: bool = False) -> Markup:
    rendered = _markdown().renderInline(text) if inline else _markdown().render(text)
    tags = nh3.ALLOWED_TAGS | {*_MATHML.split(), "mstyle", "mtable", "mtr", "mtd"}
    attributes = {**nh3.ALLOWED_ATTRIBUTES, "*": {"display", "stretchy", "mathvariant", "accent", "width"}}
    return Markup(nh3.clean(rendered, tags=tags, attributes=attributes))
