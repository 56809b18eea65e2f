"""For commands that run until stopped: what the operator types, and the signals that end them."""

import codecs
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_CONSOLE_ENDS = (2, 5, 6)  # CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT, CTRL_SHUTDOWN_EVENT
_WINDOWS_PATIENCE = 4.8  # s


def typed_lines() -> Iterator[str]:
    """The lines of standard input, for a daemon thread. There are none if it is closed."""
    with suppress(OSError, ValueError, AttributeError):
        # Unbuffered, because Python aborts at exit if a thread is waiting inside a buffered stream.
        raw = sys.stdin.buffer.raw  # type: ignore[union-attr]
        decoder, rest = codecs.getincrementaldecoder(sys.stdin.encoding)("replace"), ""
        while data := raw.read(4096):
            *lines, rest = (rest + decoder.decode(data)).split("\n")
            yield from lines
        if rest:
            yield rest


@contextmanager
def stopped_by_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` on Ctrl-C and its kin, in place of raising or dying."""
    handlers: dict[str, Any] = dict.fromkeys(_STOP_SIGNALS, lambda *_: stop())
    handlers["SIGTTIN"] = signal.SIG_IGN  # or a command sent to the background would be frozen
    with ExitStack() as stack:
        stack.enter_context(_stopped_by_closing_the_console(stop))
        for name, handler in handlers.items():
            number = getattr(signal, name, None)
            if number is None or threading.current_thread() is not threading.main_thread():
                continue
            if name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                stack.callback(signal.signal, number, signal.signal(number, handler))
        yield


@contextmanager
def _stopped_by_closing_the_console(stop: Callable[[], None]) -> Iterator[None]:
    """Windows sends no signal for that. It calls a handler, and ends the process on its return."""
    if sys.platform != "win32":
        yield
    else:
        import ctypes

        tidied = threading.Event()

        def on_event(event: int) -> bool:
            if event in _CONSOLE_ENDS:
                stop()
                tidied.wait(_WINDOWS_PATIENCE)
            return event in _CONSOLE_ENDS

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint32)(on_event)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            tidied.set()
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
