"""Boolean expressions, such as "sum = a xor b, carry = a and b". The text is parsed, never run.

A value is a whole column of the truth table, held as the bits of one number.
"""

import re
from dataclasses import dataclass

from spodsim.core.errors import InputError, quoted

INPUTS = ("a", "b", "c", "d")
_ROWS = 2 ** len(INPUTS)
_TRUE = 2**_ROWS - 1
_VALUES = {"0": 0, "1": _TRUE, "a": 0xFF00, "b": 0xF0F0, "c": 0xCCCC, "d": 0xAAAA}
_SIGNS = {"not": "! ~ ¬", "and": "& && ∧", "xor": "^ ⊕", "or": "| || ∨"}
_WORDS = {sign: word for word, signs in _SIGNS.items() for sign in signs.split()}
_LEVELS = (("or", "nor"), ("xor", "xnor"), ("and", "nand"))  # the loosest first; each with its negation
_MOST_TOKENS = 1000
_MOST_BRACKETS = 30
_CURE = "join a, b, c and d with not, and, or, xor, nand, nor, xnor and brackets, as in a xor b, a and b"


@dataclass(frozen=True)
class Expression:
    name: str | None
    text: str  # in standard spelling, without the name
    inputs: int  # up to the last letter that it uses, so that b is always the second channel
    column: int

    def value(self, bits: str) -> str:
        return str(self.column >> int(bits.ljust(len(INPUTS), "0"), 2) & 1)

    def __str__(self) -> str:
        return f"{self.name} = {self.text}" if self.name else self.text


def parse_expression(item: str) -> Expression:
    name = None
    if named := re.fullmatch(r" ?([a-z]\w{0,19}) ?=(.*)", item):
        name, item = named[1], named[2]
    tokens = [_WORDS.get(token, token) for token in re.findall(r"\w+|&&|\|\||\S", item)]
    if len(tokens) > _MOST_TOKENS:
        raise InputError("gate", "the expression is too long; type its truth table instead")
    column = _Parser(tokens).whole()
    used = [INPUTS.index(token) + 1 for token in tokens if token in INPUTS]
    text = " ".join(tokens).replace("( ", "(").replace(" )", ")")
    return Expression(name, text, max(used, default=0), column)


class _Parser:
    def __init__(self, tokens: list[str]) -> None:
        self.waiting = ["", *reversed(tokens)]  # the next is the last; "" marks the end
        self.brackets = 0

    def whole(self) -> int:
        column = self._joined(0)
        self._expect("")
        return column

    def _expect(self, token: str) -> None:
        if self.waiting[-1] != token:
            raise self._unexpected()
        self.waiting.pop()

    def _unexpected(self) -> InputError:
        token = self.waiting[-1]
        problem = f"{quoted(token)} is out of place" if token else "the expression ends too soon"
        return InputError("gate", f"{problem}; {_CURE}")

    def _joined(self, level: int) -> int:
        if level == len(_LEVELS):
            return self._operand()
        word, negation = _LEVELS[level]
        column, used = self._joined(level + 1), []
        while self.waiting[-1] in (word, negation):
            used.append(self.waiting.pop())
            other = self._joined(level + 1)
            column = {"or": column | other, "xor": column ^ other, "and": column & other}[word]
        if negation not in used:
            return column
        if len(used) > 1:
            cure = f"add brackets, as in (a {negation} b) {negation} c or not (a {word} b {word} c)"
            raise InputError("gate", f"a chain with {negation} in it has two readings; {cure}")
        return column ^ _TRUE

    def _operand(self) -> int:
        flip = 0
        while self.waiting[-1] == "not":
            self.waiting.pop()
            flip ^= _TRUE
        if self.waiting[-1] in _VALUES:
            return _VALUES[self.waiting.pop()] ^ flip
        self._expect("(")
        self.brackets += 1
        if self.brackets > _MOST_BRACKETS:
            raise InputError("gate", f"the brackets go too deep; nest at most {_MOST_BRACKETS}")
        column = self._joined(0)
        self._expect(")")
        self.brackets -= 1
        return column ^ flip
