"""Scripted instruments, and a recording made with them."""

import threading

from rig.drivers import Driver, Identity, Reading
from rig.recording.recorder import Recorder
from rig.recording.sampling import Sampler
from rig.runfile.reading import read_run
from rig.wiring.bench import Wiring


class Scripted(Driver):
    """One channel, named as the instrument, that reads `script(number of this read)`."""

    def __init__(self, name, script=float, port=None):
        super().__init__(name, None, {name: None})
        self.port = port or f"scripted {id(self)} {threading.get_native_id()}"
        self.script, self.reads, self.opened = script, 0, 0
        self.identity = Identity("scripted")

    def open(self):
        self.opened += 1
        return self.identity

    def read(self):
        self.reads += 1
        answer = self.script(self.reads)
        return {self.name: answer if isinstance(answer, Reading) else Reading(answer)}

    def close(self):
        pass


def recorder_of(path, *drivers, period="20 ms"):
    channels = "".join(f'{driver.name} = {{ unit = "degC" }}\n' for driver in drivers)
    wiring = Wiring.parse(f'[log]\nperiod = "{period}"\n[channels]\n{channels}')
    return Recorder(wiring, Sampler(wiring, drivers={one.name: one for one in drivers}), path)


def record(recorder, until):
    """Record until `until()` holds after some row, and return the run."""
    with recorder:
        recorder.row_watchers.append(lambda _: until() and recorder.stop())
        recorder.begin()
        recorder.run(duration=60)
    return read_run(recorder.path)
