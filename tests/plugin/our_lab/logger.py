from rig import Heading, TableFormat


class AcmeLogger(TableFormat):
    """A line of its own, then names, then units. It writes -555 for an open sensor."""

    name, title, signature = "acme", "Acme logger", r"\AACME,"

    def heading(self, rows):
        return Heading(header=1, start=3, units=rows[2], fault_codes=[-555])


FORMATS = [AcmeLogger]
