"""How a command reaches a supply: as a line, with no terminator (Korad), or by Modbus (Riden)."""

import re
import time

from rig.common.errors import InputError
from rig.drivers.link import Link, line_end
from rig.drivers.modbus.client import READ_HOLDING, Client
from rig.drivers.supply.dialects import PLAIN, RIDEN_MODELS, riden_count
from rig.drivers.supply.settings import SupplySettings
from rig.drivers.wired import RefusedError, ReplyError, line_text, unanswered
from rig.runfile.run import Status

# Such as "12.5", "12.00 V", "-0.005V" and "VP1 66.00".
_NUMBER = re.compile(r"(?:[A-Z]+\d +)?([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?) *[VAWS]?", re.I)


def number(reply: str) -> float:
    """
    >>> number("VP1 66.00"), number("-0.005V"), number("ON")
    (66.0, -0.005, 1.0)
    """
    if reply.upper() in ("ON", "OFF"):
        return float(reply.upper() == "ON")
    if not (found := _NUMBER.fullmatch(reply)):
        raise ReplyError(Status.BAD_REPLY, f"{reply[:90]!r} is not a number")
    return float(found[1])


class LineClient:
    """Sends one command to a message. `ask` never returns the late reply to an earlier query."""

    def __init__(self, settings: SupplySettings, link: Link) -> None:
        self.settings, self.dialect, self.link = settings, settings.dialect, link
        self._sent: list[str] = []
        self._quiet_until = 0.0

    def identity(self) -> str:
        return self.ask(self.dialect.identify)

    def greet(self) -> None:
        if self.dialect.greeting:
            self.tell(self.dialect.greeting)

    def tell(self, command: str, value: float | str = "") -> None:
        """Send a setting at once, without waiting for any late reply."""
        text = self.settings.spell(command, self._written(command, value))
        self._select()
        self._send(text)
        if self.dialect.acknowledges and (reply := self._reply(text)) != "OK":
            raise RefusedError(f"the supply answered {text} by {reply[:20]!r}")

    def ask(self, query: str) -> str:
        self.link.outwait_late_reply(self.settings.timeout.value)
        self._select()
        self._send(text := self.settings.spell(query))
        return self._reply(text)

    def _written(self, command: str, value: float | str) -> str:
        return value if isinstance(value, str) else f"{value:.3f}".rstrip("0").rstrip(".")

    def _select(self) -> None:
        # A plain supply with one output need not know the command.
        if self.dialect.select and (self.settings.output or self.settings.preset != PLAIN):
            self._send(self.settings.spell(self.dialect.select))

    def _send(self, text: str) -> None:
        time.sleep(max(0.0, self._quiet_until - time.monotonic()))
        self.link.send((text + self.settings.line_end).encode("ascii"))
        self._sent = [*self._sent[-20:], text]
        self._quiet_until = time.monotonic() + self.dialect.gap

    def _reply(self, request: str) -> str:
        deadline = time.monotonic() + self.settings.timeout.value
        # Some plain supplies answer settings by OK, and some adapters echo.
        no_reply = {"", *self._sent, *([] if self.dialect.acknowledges else ["OK"])}
        while line := self.link.receive(line_end, deadline):
            if (reply := line_text(line)) not in no_reply:
                return reply
        raise unanswered(self.link, request)


class KoradClient(LineClient):
    """Nothing ends a message. A number has 5 characters, and the status is one raw byte."""

    def _written(self, command: str, value: float | str) -> str:
        if isinstance(value, str):
            return value
        return f"{value:05.2f}" if command.startswith("V") or value >= 10 else f"{value:.3f}"

    def _reply(self, request: str) -> str:
        size = 1 if request == self.dialect.state else 5
        deadline = time.monotonic() + self.settings.timeout.value
        if not (reply := self.link.receive(lambda data: size * (len(data) >= size), deadline)):
            raise unanswered(self.link, request)
        if request == self.dialect.identify:  # ends by silence
            time.sleep(2 * self.dialect.gap)
            self.link.gather()
            reply += self.link.pending
        return reply.hex() if size == 1 else line_text(reply)


class RidenClient(LineClient):
    def __init__(self, settings: SupplySettings, link: Link) -> None:
        super().__init__(settings, link)
        self._modbus = Client(link, settings.own_address, settings.timeout.value)
        self._model = 0

    def identity(self) -> str:
        [model] = self._modbus.registers(READ_HOLDING, 0, 1)
        if model not in RIDEN_MODELS:
            known = ", ".join(dict.fromkeys(name for name, *_ in RIDEN_MODELS.values()))
            raise InputError(
                f"its model number {model} is none of {known}, so the size of its steps is unknown."
            )
        self._model = model
        return f"Riden {RIDEN_MODELS[model][0]} {self._modbus.server_id()}".strip()

    def tell(self, command: str, value: float | str = "") -> None:
        register, amount = map(float, command.format(value).split())
        counts = min(round(amount / self._count(int(register))), 0xFFFF) if amount else 0
        self._modbus.write_block(int(register), counts.to_bytes(2))

    def ask(self, query: str) -> str:
        register = int(query.removesuffix("?"))
        [counts] = self._modbus.registers(READ_HOLDING, register, 1)
        return f"{counts * self._count(register):.4f}"

    def _count(self, register: int) -> float:
        if not self._model:
            self.identity()
        return riden_count(self._model, register)


def client_for(settings: SupplySettings, link: Link) -> LineClient:
    kinds = {"Korad": KoradClient, "Riden": RidenClient}
    return kinds.get(settings.preset, LineClient)(settings, link)
