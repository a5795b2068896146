"""What a student has done in one step. Their browser keeps it, and hands it back after a reload."""

from dataclasses import dataclass, fields
from typing import Self

_LONGEST_TEXT = 500_000  # room for the query of a large graph or lattice


@dataclass
class Work:
    prediction: int = 0  # counted from 1
    looked: bool = False  # they did the experiment before they predicted
    done: bool = False  # the prediction has been tried, or the goal met
    hints: int = 0
    checks: int = 0
    verdict: str = ""  # of the last check
    judged: str = ""  # the experiment that it was about, as the query of a link
    query: str = ""  # the experiment as they left it

    @classmethod
    def recalled(cls, record: object) -> Self:
        """Whatever is missing or damaged starts afresh."""
        work = cls()
        for field in fields(cls):
            value = record.get(field.name) if isinstance(record, dict) else None
            if type(value) is field.type and len(str(value)) <= _LONGEST_TEXT:
                setattr(work, field.name, max(0, value) if type(value) is int else value)
        return work
