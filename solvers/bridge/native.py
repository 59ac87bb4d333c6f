"""Calling compiled solvers safely: one at a time, with their logs kept off standard output."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stdout
from pathlib import Path

# Neither IPOPT's linear solver nor a cached model can be shared between threads.
ONE_AT_A_TIME = threading.RLock()
_SECONDS_TO_REPEAT = 0.5


@contextmanager
def _interrupt_kept(at_once: bool) -> Iterator[None]:
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    caught, repeats = [], []

    def catch(number: int, frame: object) -> None:
        caught.append(number)
        if at_once:
            # Python drops an exception that is raised while C code prints, and the solve would go on.
            repeats.append(threading.Timer(_SECONDS_TO_REPEAT, signal.raise_signal, [number]))
            repeats[-1].start()
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, catch)
    try:
        yield
    finally:
        at_once = False
        for timer in repeats:
            timer.cancel()
            timer.join()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if caught:
            raise KeyboardInterrupt from None


def deferred_interrupt() -> AbstractContextManager[None]:
    """Hold Ctrl-C until a call returns. CasADi would swallow it and report a failed solve."""
    return _interrupt_kept(at_once=False)


def prompt_interrupt() -> AbstractContextManager[None]:
    """Let Ctrl-C stop a long call, and raise it again if CasADi swallows it. It overrules a deferral inside it."""
    return _interrupt_kept(at_once=True)


@contextmanager
def _diverted(descriptor: int, target: int) -> Iterator[None]:
    sys.stdout.flush()
    kept = os.dup(descriptor)
    os.dup2(target, descriptor)
    try:
        yield
    finally:
        os.dup2(kept, descriptor)
        os.close(kept)


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """Send all printing to standard error, also that of C code."""
    with _diverted(1, 2), redirect_stdout(sys.stderr):
        yield


@contextmanager
def silenced() -> Iterator[None]:
    """Drop all that C code prints."""
    with Path(os.devnull).open("wb") as void, _diverted(1, void.fileno()), _diverted(2, void.fileno()):
        yield
