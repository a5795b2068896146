"""The two exceptions that callers are expected to catch."""


class InputError(ValueError):
    """Bad input. The message starts with the field's name and ends with the cure."""

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(field, problem)
        self.field = field
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.field}: {self.problem}"


class Cancelled(Exception):
    """The caller's `cancel` event was set before the computation finished."""


def quoted(value: object) -> str:
    """A user's value as it appears in a message: quoted, and cut if it is long."""
    text = repr(value)
    return text if len(text) <= 48 else f"{text[:45]}..."
