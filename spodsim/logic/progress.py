"""One progress bar for a job of several stages."""

from dataclasses import replace

from spodsim.engine.driver import Runner

WHOLE = 1000  # the total that it reports


def stage(runner: Runner, begin: float, end: float) -> Runner:
    """A runner whose progress fills this stretch of `runner`'s, as shares of the whole."""

    def progress(done: int, total: int) -> None:
        share = done / max(total, 1)
        runner.report(round(WHOLE * (begin + (end - begin) * share)), WHOLE)

    return replace(runner, progress=progress)
