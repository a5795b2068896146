"""Boolean expressions, such as "sum = a xor b, carry = a and b". The text is parsed, never run.

A value is a whole column of the truth table, held as the bits of one number.
"""

import operator
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from spodsim.core.errors import InputError, quoted

INPUTS = ("a", "b", "c", "d")
_VALUES = {"0": 0, "1": 0xFFFF, "a": 0xFF00, "b": 0xF0F0, "c": 0xCCCC, "d": 0xAAAA}
_SIGNS = {"not": "! ~ ¬", "and": "& && ∧", "xor": "^ ⊕", "or": "| || ∨"}
_WORDS = {sign: word for word, signs in _SIGNS.items() for sign in signs.split()}
_LEVELS = (("or", "nor"), ("xor", "xnor"), ("and", "nand"))  # the loosest first; each with its negation
OPERATORS = {"not", *(word for level in _LEVELS for word in level)}
Joins = Mapping[str, Callable[[int, int], int]]
_JOINS: Joins = {"or": operator.or_, "xor": operator.xor, "and": operator.and_}
_NAMED = re.compile(r" ?([a-z]\w{0,19}) ?=(.*)")
_MOST_TOKENS = 1000
_MOST_BRACKETS = 30
USE_CIRCUIT = "for an example such as adder 8, other names or more bits, use Circuit (`spodsim circuit`)"
HOW_TO_JOIN = "with not, and, or, xor, nand, nor, xnor and brackets"
_CURE = f"join a, b, c and d {HOW_TO_JOIN}, as in a xor b, a and b; {USE_CIRCUIT}"


class Expression(NamedTuple):
    name: str | None
    text: str  # in standard spelling, without the name
    inputs: int  # up to the last letter that it uses, so that b is always the second channel
    column: int

    def value(self, bits: str) -> str:
        return str(self.column >> int(bits.ljust(len(INPUTS), "0"), 2) & 1)


class TwoMeanings(InputError):
    """A name is used where it could mean an input, or one of the values that are assigned to it."""


def parse_expressions(items: list[str]) -> list[Expression]:
    """A name that has been assigned means that value in the expressions after it."""
    named = [_NAMED.fullmatch(item) for item in items]
    tokens = [tokens_of(found[2] if found else item) for found, item in zip(named, items, strict=True)]
    # An output may be called xor, or be its own input as in a = a. Neither changes what a word means.
    names = [found[1] if found else None for found in named]
    assigned = [
        None if name in OPERATORS or used == [name] else name
        for name, used in zip(names, tokens, strict=True)
    ]
    values = dict(_VALUES)
    expressions = []
    for index, (name, used) in enumerate(zip(names, tokens, strict=True)):
        for place, word in enumerate(assigned):
            is_unclear = place > index or word in tokens[place] or assigned.count(word) > 1
            if word in used and place != index and is_unclear:
                item = quoted(items[place].strip())
                cure = "give that output a new name, and assign it before it is used"
                raise TwoMeanings(
                    "gate", f"{quoted(word)} could mean its value before or after {item}; {cure}"
                )
        column = Parser(used, values).whole()
        inputs = [INPUTS.index(word) + 1 for word in used if word in INPUTS and word not in assigned[:index]]
        expressions.append(Expression(name, spelt(used), max(inputs, default=0), column))
        if word := assigned[index]:
            values[word] = column
    return expressions


def tokens_of(text: str) -> list[str]:
    tokens = [_WORDS.get(token, token) for token in re.findall(r"\w+(?:\[\d+\])?|&&|\|\||\S", text)]
    if len(tokens) > _MOST_TOKENS:
        raise InputError("gate", "the expression is too long; type its truth table instead")
    return tokens


def spelt(tokens: list[str]) -> str:
    return " ".join(tokens).replace("( ", "(").replace(" )", ")")


def refuse_primes(typed: str) -> None:
    """Tidying drops a closing quote, which would silently turn b' into b."""
    if sum(map(typed.count, "'‘’")) != (2 if typed.strip()[0] in "'‘" else 0):
        raise InputError("gate", "a prime is not read as negation; write not a")


class Parser:
    """A value is whatever `joins` work on, so long as xor with the value of "1" negates it."""

    def __init__(
        self, tokens: list[str], values: Mapping[str, int], joins: Joins = _JOINS, cure: str = _CURE
    ) -> None:
        self.values, self.joins, self.cure, self.true = values, joins, cure, values["1"]
        self.waiting = ["", *reversed(tokens)]  # the next is the last; "" marks the end
        self.brackets = 0

    def whole(self) -> int:
        column = self._joined(0)
        self._expect("")
        return column

    def _expect(self, token: str) -> None:
        if (found := self.waiting.pop()) != token:
            problem = f"{quoted(found)} is out of place" if found else "the expression ends too soon"
            raise InputError("gate", f"{problem}; {self.cure}")

    def _joined(self, level: int) -> int:
        if level == len(_LEVELS):
            return self._operand()
        word, negation = _LEVELS[level]
        column, used = self._joined(level + 1), []
        while self.waiting[-1] in (word, negation):
            used.append(self.waiting.pop())
            column = self.joins[word](column, self._joined(level + 1))
        if negation not in used:
            return column
        if len(used) > 1:
            cure = f"add brackets, as in (a {negation} b) {negation} c or not (a {word} b {word} c)"
            raise InputError("gate", f"a chain with {negation} in it has two readings; {cure}")
        return column ^ self.true

    def _operand(self) -> int:
        flip = 0
        while self.waiting[-1] == "not":
            self.waiting.pop()
            flip ^= self.true
        if self.waiting[-1] in self.values:
            return self.values[self.waiting.pop()] ^ flip
        self._expect("(")
        self.brackets += 1
        if self.brackets > _MOST_BRACKETS:
            raise InputError("gate", f"the brackets go too deep; nest at most {_MOST_BRACKETS}")
        column = self._joined(0)
        self._expect(")")
        self.brackets -= 1
        return column ^ flip
