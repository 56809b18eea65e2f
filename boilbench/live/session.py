"""A recording with everything around it: limits, live reduction, page, terminal and signals."""

import logging
import os
import sys
import threading
import webbrowser
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Self

from boilbench.live import server, terminal
from boilbench.live.actions import Operator
from boilbench.live.analyst import Analyst
from boilbench.live.interaction import stopped_by_signals
from boilbench.live.monitor import Monitor
from boilbench.live.state import page_state
from boilbench.live.worker import Worker
from boilbench.text.console import tell, tell_warnings
from reduction.bench.file import Bench
from rig.common.errors import InputError
from rig.recording.recorder import Recorder
from rig.recording.source import Source


class Session:
    """Entering it checks everything that can be wrong, and only then makes the run file.

    `page_port` 0 takes any free port, and None the usual one if it is free.
    """

    def __init__(
        self,
        bench: Bench,
        source: Source,
        path: Path,
        *,
        values: Mapping[str, str] | None = None,
        page: bool = True,
        page_port: int | None = None,
    ) -> None:
        self.recorder = Recorder(bench, source, path)
        self.operator = Operator(bench, self.recorder)
        self.url = ""
        self._bench, self._page, self._page_port = bench, page, page_port
        self._first = [self.operator.prepare(*pair) for pair in (values or {}).items()]
        self._ended = threading.Event()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(stopped_by_signals(self.recorder.stop))
            stack.enter_context(self.recorder)
            self.monitor = Monitor(self._bench, self.recorder)
            worker = Worker(self._bench)
            self.analyst = Analyst(self.monitor, worker)
            self._terminal = terminal.Terminal(self.monitor, self.analyst, status=not self._page)
            state = partial(page_state, self.monitor, self.analyst)
            if self._page:
                page = stack.enter_context(server.bind(self._page_port, state, self.operator.act))
            self.recorder.begin()
            for event in self._first:
                self.recorder.add_event(*event)
            if self._page:
                self.url = stack.enter_context(server.serving(page)).url
            stack.callback(worker.close)
            stack.callback(self._ended.set)
            self._exit = stack.pop_all()
        return self

    def __exit__(self, *_error: object) -> None:
        self._exit.close()

    def run(self, duration: float | None = None, *, open_browser: bool = False) -> None:
        """Record until stopped, or for `duration` seconds."""
        tell_warnings(self.recorder.source.warnings)
        tell(f"Recording to {self.recorder.path}{' (SIMULATED)' * self.recorder.simulated}.")
        if self.url:
            tell(f"The live page is at {self.url}")
        tell(terminal.HELP)
        printer = _in_background(self._terminal.keep_printing, self._ended)
        _in_background(self.analyst.keep_up, self._ended)
        _in_background(terminal.keep_listening, self.operator, self.monitor)
        if open_browser and self.url and _has_screen():
            _in_background(webbrowser.open, self.url)
        self.recorder.run(duration)
        self.recorder.show(self.monitor.catch_up)
        self._ended.set()
        printer.join(1.0)


@contextmanager
def debug_log(path: Path | None) -> Iterator[None]:
    """Write each request and reply, and the details of any failure, to a text file."""
    if path is None:
        yield
        return
    if path.exists():
        raise InputError(f"--debug-log: {path} already exists. Use another name.")
    handler = logging.FileHandler(path, "x", encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(name)s %(message)s"))
    loggers = [logging.getLogger(name) for name in ("rig", "boilbench")]
    for logger in loggers:
        logger.addHandler(handler)
        logger.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeHandler(handler)
            logger.setLevel(logging.NOTSET)
        handler.close()


def _in_background(work: Callable[..., object], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=work, args=arguments, daemon=True)
    thread.start()
    return thread


def _has_screen() -> bool:
    """Without one, Python would open a text browser over the recorder's own terminal."""
    return sys.platform != "linux" or any(map(os.environ.get, ["DISPLAY", "WAYLAND_DISPLAY"]))
