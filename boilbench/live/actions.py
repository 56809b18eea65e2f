"""What the operator can do during a recording, from the page or the terminal."""

from boilbench.text.runs import describe_event
from reduction.bench.file import Bench
from reduction.bench.surface import Surface
from rig.common.errors import InputError, suggest
from rig.recording.recorder import Recorder
from rig.runfile.run import EventKind

CONDITIONS = [
    "gap",
    "surface",
    *(key for key in Surface.model_fields if key not in ("gap", "name")),
]


class Operator:
    def __init__(self, bench: Bench, recorder: Recorder) -> None:
        self._bench, self._recorder = bench, recorder
        self.typed_channels = recorder.source.typed_channels

    def act(self, action: str, name: str = "", text: str = "") -> str:
        """Do one thing, and say what was done."""
        text = text.strip()
        if action == "acknowledge":
            self._recorder.alarms.acknowledge()
            return "Alarms acknowledged."
        if action == "set":
            event = self._recorder.add_event(*self.prepare(name, text))
        elif action == "mark":
            event = self._recorder.add_event("mark", text)
        elif action != "note":
            raise InputError(f"There is no action '{action:.50}'.")
        elif not text:
            raise InputError("The note is empty.")
        else:
            event = self._recorder.add_event("note", text)
        return describe_event(event)

    def prepare(self, name: str, text: str) -> tuple[EventKind, str, str]:
        """Check `name=text`, and hold it if it is a typed reading. Returns the event to record."""
        if name in self.typed_channels:
            value = self._recorder.source.type_value(name, text)
            return "note", f"{name} = {value:.10g} {self._bench.channels[name].unit}".strip(), name
        if name in self._bench.channels and name not in CONDITIONS:
            raise InputError(
                f"'{name}' cannot be typed: it does not have a manual instrument here."
            )
        if name not in (*CONDITIONS, "name"):
            known = [*self.typed_channels, *CONDITIONS]
            raise InputError(f"'{name:.50}' cannot be set. {suggest(name, known)}")
        if name == "gap" and isinstance(channel := self._bench.surface.gap, str):
            raise InputError(f"The bench file takes the gap from the channel '{channel}'.")
        self._bench.surface.changed(name, text)
        return "condition", text, name
