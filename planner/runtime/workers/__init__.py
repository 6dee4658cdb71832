"""Warm worker processes that report progress and can be stopped.

They are plain subprocesses speaking pickle over pipes: multiprocessing would run the caller's
main script again, which under Streamlit is the page. A worker exits as soon as its pipe
closes, so killing one also ends the workers that it started, even in mid-solve.
"""

from planner.runtime.workers.pool import borrowed, is_any_idle, warm_up
from planner.runtime.workers.process import GRACE_S, WHEN_IDLE, Cancelled, Progress, Worker, after

__all__ = [
    "GRACE_S",
    "WHEN_IDLE",
    "Cancelled",
    "Progress",
    "Worker",
    "after",
    "borrowed",
    "is_any_idle",
    "warm_up",
]
