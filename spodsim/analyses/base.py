"""What an analysis declares, and the settings that most of them share."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, TypeVar

from spodsim.analyses.budget import Offer, Refusal
from spodsim.analyses.charts import Chart, Drawing
from spodsim.analyses.exports import Exports, csv_of
from spodsim.analyses.job import Job
from spodsim.core.errors import InputError
from spodsim.core.model import LINES
from spodsim.core.results import Result
from spodsim.core.tables import Row
from spodsim.experiments.experiment import MODEL_KEYS, VIEWS, Experiment, spelt

Data = TypeVar("Data")
Flags = Mapping[str, Any]  # those that were given in the shell, as text

ENGINE_KEYS = (*MODEL_KEYS, "seed", "method", "time_limit")
START_KEYS = ("samples", "starts")

BY_VIEW: dict[str, "Analysis[Any]"] = {}
BY_COMMAND: dict[str, "Analysis[Any]"] = {}


@dataclass(frozen=True)
class Command:
    """How the shell offers an analysis. Its help is the first line of the analysis's docstring."""

    name: str
    example: str
    flags: tuple[str, ...] = ()  # if they are not the analysis's keys
    defaults: Experiment = field(default_factory=Experiment)
    # Those that are no setting: (placeholder, help). A COUNT arrives as a number, and "" makes a switch.
    own_flags: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    about_one_model: bool = True  # the one that the flags give, which its JSON then names


@dataclass
class Report:
    """What a command prints. A table or CSV holds the result's own records, unless `rows` or `text` is given."""

    result: Result
    document: dict[str, Any]  # for JSON
    notes: list[str] = field(default_factory=list)  # for standard error
    columns: Sequence[str] = ()
    rows: Iterable[Row] | None = None
    text: str | None = None
    is_written: bool = False  # to a file, so nothing is printed
    on_delivery: Callable[[], None] | None = None  # called once the result is safely out


class Analysis(Generic[Data]):
    """One question. A subclass names the settings that decide its answer, and computes it.

    The other methods have defaults that suit an analysis whose data is one `Result`.
    """

    view: ClassVar[str] = ""  # its name in a link and in `Lab.view`, if it has a view
    label: ClassVar[str]
    tab: ClassVar[str] = ""  # for a view that VIEWS does not list: it becomes the last of this tab
    command: ClassVar[Command]  # if the shell offers it
    keys: ClassVar[tuple[str, ...]] = ()
    charts: ClassVar[Mapping[str, Chart]] = {}  # by the name that its drawings use
    feels_noise: ClassVar[bool] = True  # otherwise it is about the array without noise, and that is said
    one_dimensional: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "view" in vars(cls):
            BY_VIEW[cls.view] = cls()
            if cls.tab:
                VIEWS[cls.tab] += (cls.view,)
        if "command" in vars(cls):
            BY_COMMAND[cls.command.name] = cls()

    @property
    def all_flags(self) -> tuple[str, ...]:
        listed = self.command.flags or self.keys
        threads = ["threads"] if "method" in listed else []
        return (*listed, *self.command.own_flags, *threads, "config", "format", "figure")

    def applies_to(self, experiment: Experiment) -> bool:
        """Whether it is worth offering for this array."""
        return experiment.topology in LINES or not self.one_dimensional

    def request(self, experiment: Experiment) -> Experiment:
        """All that `compute` is told. It runs again only when this changes."""
        request = experiment.only(self.keys)
        return request if self.feels_noise else replace(request, noise=0.0)

    def compute(self, experiment: Experiment, job: Job) -> Iterator[Data]:
        """On a worker thread: the result, perhaps after rougher ones, within the job's budget."""
        raise NotImplementedError

    def results(self, job: Job) -> Iterator[Data]:
        """`compute`, for an array that it suits."""
        if self.one_dimensional and job.request.topology not in LINES:
            ways: list[Offer] = [(f"Use a {name}", {"topology": name}) for name in LINES]
            raise Refusal("topology", "this view makes sense only in one dimension", ways)
        yield from self.compute(job.request, job)

    def drawings(self, experiment: Experiment, data: Any) -> list[Drawing]:
        """What to draw. Here `experiment` also has the settings that only change the picture."""
        return [Drawing(name, data) for name in self.charts]

    def summary(self, experiment: Experiment, data: Data) -> str:
        """A sentence that says what was found."""
        return ""

    def notes(self, experiment: Experiment, data: Data) -> list[str]:
        """What a reader must know to trust it."""
        return []

    def table(self, data: Data) -> Result | None:
        """The result to list under a notebook's figures, if they leave much of it out."""
        return None

    def exports(self, data: Any) -> Exports:
        return {f"{self.view}.csv": csv_of(data.records)}

    def check(self, experiment: Experiment, flags: Flags) -> None:
        """Refuse bad flags, before the shell waits for a cluster."""

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        """The shell's answer. Its job has no budget, so nothing is sampled unless a flag asks for that."""
        result: Any = list(self.compute(experiment, job))[-1]
        notes = [self.summary(experiment, result), *self.notes(experiment, result)]
        return Report(result, {"rows": list(result.records())}, [note for note in notes if note])


def required(experiment: Experiment, key: str) -> str:
    """A string that a command cannot do without."""
    bits: str | None = getattr(experiment, key)
    if bits is None:
        raise InputError(key, f"it is missing; give --{key} and a string of {experiment.n} bits")
    return bits


def noise_seed(experiment: Experiment) -> dict[str, Any]:
    """Left out where there is no noise, so that results are shared whatever the seed."""
    return {"seed": experiment.seed} if experiment.noise else {}


def not_used(flags: Flags, keys: Iterable[str], reason: str) -> list[str]:
    """A note for those of `keys` that were given in the shell, and had no effect."""
    given = [f"--{spelt(key)}" for key in keys if key in flags]
    return [f"Not used: {', '.join(given)}; {reason}."] if given else []
