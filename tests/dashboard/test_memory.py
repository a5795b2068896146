"""What a visitor held is freed when they leave. benchmarks/load.py measures the server as a whole."""

import gc
import threading
import weakref
from dataclasses import replace

from dashboard.jobs.limits import Limits
from dashboard.jobs.memory import Reclaimer
from dashboard.jobs.server import Shared
from tests.dashboard.offline import Page
from tests.serving import wait_until


def test_each_departed_visitor_is_freed_without_waiting_for_pythons_own_collector():
    shared = replace(Shared.start(Limits()), reclaimer=Reclaimer(delay=0.5))
    for thread in threading.enumerate():
        if thread.name == "spodsim-warmup":
            thread.join()  # it exempts from collection whatever is alive as it ends
    gc.disable()
    try:
        for _ in range(2):
            page = Page("tab=simulate", shared).settle()
            held = weakref.ref(page.view)
            wait_until(lambda: not shared.pool)
            page.close()
            del page
            assert wait_until(lambda held=held: held() is None, 20, "the visitor to be freed")
    finally:
        gc.enable()
