"""Functions for workers to run, in a module that loads quickly; and waiting for processes."""

import os
import sys
import time

import psutil


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def has_loaded(module):
    return module in sys.modules


def read_input():
    return sys.stdin.read()


def meet_another_process(folder, task):
    """Ends only once two processes have each taken a task."""
    (folder / str(os.getpid())).touch()
    wait_for(lambda: len(list(folder.iterdir())) > 1)
    return task, os.getpid()
