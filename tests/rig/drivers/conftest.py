import pytest
import serial

from rig.wiring.bench import Wiring
from rig.wiring.instruments import make_drivers


class ScriptedPort:
    """A port that answers from a table of request and reply. A list gives its replies in turn."""

    def __init__(self, script):
        self.script = script
        self.sent = []
        self.waiting = b""
        self.late = b""  # comes only with the next request, ahead of that one's reply

    def write(self, request):
        self.sent.append(request)
        self.waiting, self.late = self.waiting + self.late, b""
        reply = self.script(request) if callable(self.script) else self.script.get(request, b"")
        if isinstance(reply, list):
            reply = reply.pop(0) if len(reply) > 1 else reply[0]
        self.waiting += reply

    def read(self, size):
        data, self.waiting = self.waiting[:size], self.waiting[size:]
        return data

    def close(self):
        pass


@pytest.fixture
def scripted(monkeypatch):
    """Makes the driver of an instrument's keys and {channel: keys}, on a scripted port."""

    def make(keys, channels, script):
        port = ScriptedPort(script)
        monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: port)
        wiring = Wiring.parse(
            f'instruments.dev = {{ port = "test", baud = 115200, timeout = "20 ms", {keys} }}\n'
            + "\n".join(
                f'channels.{name} = {{ instrument = "dev", {channel} }}'
                for name, channel in channels.items()
            )
        )
        return make_drivers(wiring)["dev"], port

    return make
