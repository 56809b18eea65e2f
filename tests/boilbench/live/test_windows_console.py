"""Against a stand-in for kernel32, which behaves as Microsoft's pages describe."""

import ctypes
import sys
import threading
from unittest import mock

import pytest

from boilbench.live.interaction import stopped_by_signals
from rig.recording.awake import kept_awake

CTRL_C_EVENT, CTRL_CLOSE_EVENT = 0, 2


@pytest.fixture
def kernel32(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(ctypes, "windll", mock.Mock(), raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    return ctypes.windll.kernel32


def test_closing_the_window_waits_for_the_clean_up(kernel32):
    stopped, order = threading.Event(), []
    with stopped_by_signals(stopped.set):
        handler, _ = kernel32.SetConsoleCtrlHandler.call_args.args
        assert not handler(CTRL_C_EVENT)
        windows = threading.Thread(target=lambda: handler(CTRL_CLOSE_EVENT) and order.append("end"))
        windows.start()
        assert stopped.wait(30)
        windows.join(0.05)
        order.append("clean-up")
    windows.join(30)
    assert order == ["clean-up", "end"]
    assert kernel32.SetConsoleCtrlHandler.call_args.args == (handler, False)


def test_windows_is_asked_to_stay_awake_and_let_go(kernel32):
    with kept_awake():
        pass
    flags = [call.args[0].value for call in kernel32.SetThreadExecutionState.call_args_list]
    assert flags == [0x80000001, 0x80000000]
