"""The frames of a living array, on their way to scripts/player.js."""

import base64
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from spodsim.core.model import Floats

_compact = json.JSONEncoder(separators=(",", ":")).encode


@dataclass(frozen=True)
class FrameBatch:
    """Consecutive frames. They replace any that the browser has from `first` on."""

    first: int
    times: Floats
    values: Floats  # a state vector for each frame
    scene: dict[str, Any] | None  # None if it is that of the frame before
    pulsed: tuple[int, ...]
    adds: bool  # whether the pulse adds inhibitor
    final: bool
    frozen: bool
    words: str  # HTML
    hint: str  # HTML: what to try next
    invited: tuple[int, ...]  # the sites that the hint would pulse


class FrameQueue:
    def __init__(self, name: str, rewind: int) -> None:
        self._head = {"name": name, "rewind": rewind}
        self._unsent: list[str] = []

    def packet(self, batches: Sequence[FrameBatch]) -> str:
        """From any thread."""
        return f'{json.dumps(self._head)[:-1]},"shots":[{",".join(map(_encoded, batches))}]}}'

    def add(self, packet: str) -> None:
        """Also one with no batches, since the browser waits for an answer to whatever it asks."""
        self._unsent.append(packet)

    def report(self, problem: str, stop: bool = True) -> None:
        """HTML that stands in place of the words. Unless `stop`, the browser asks again in a moment."""
        self._unsent.append(json.dumps({**self._head, "shots": [], "problem": problem, "stop": stop}))

    def take(self) -> list[str]:
        unsent, self._unsent = self._unsent, []
        return unsent


def _encoded(batch: FrameBatch) -> str:
    """Base 64 needs no escapes, and is most of the text, so it goes round the JSON encoder."""
    rest = dict(vars(batch))
    times, values = _packed(rest.pop("times"), "<f8"), _packed(rest.pop("values"), "<f4")
    return f'{{"first":{rest.pop("first")},"times":"{times}","values":"{values}",{_compact(rest)[1:]}'


def _packed(values: Floats, dtype: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype).tobytes()).decode()
