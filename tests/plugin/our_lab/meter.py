from rig import DriverEntry, Reading, WiredDriver


class AcmeMeter(WiredDriver):
    """Answers `P?` with its power in watts."""

    def poll(self):
        power = Reading.of(self.ask("P?"))
        return {name: power.converted("W", channel) for name, channel in self.channels.items()}


DRIVERS = [DriverEntry("acme", AcmeMeter)]
