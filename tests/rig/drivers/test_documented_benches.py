import re
from pathlib import Path

import pytest

from rig.drivers import ManualDriver
from rig.runfile.run import Status
from rig.simulator import VirtualBench
from rig.wiring.bench import Wiring
from rig.wiring.instruments import make_drivers

PAGE = Path(__file__).parents[3] / "docs" / "reference" / "instruments.md"
EXAMPLES = re.findall(r"```toml\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("text", EXAMPLES, ids=range(len(EXAMPLES)))
def test_each_example_reads_its_virtual_instruments(text):
    with VirtualBench(Wiring.parse(text)) as virtual:
        for driver in make_drivers(Wiring.parse(virtual.bench_text)).values():
            driver.open()
            statuses = {reading.status for reading in driver.read().values()}
            driver.close()
            assert statuses == {Status.MISSING if isinstance(driver, ManualDriver) else Status.OK}
