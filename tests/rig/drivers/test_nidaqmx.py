"""Against a stand-in for a task, which has the signatures of NI's own package."""

import sys
from unittest import mock

import nidaqmx
import pytest
from nidaqmx.constants import CJCSource, ThermocoupleType
from nidaqmx.errors import DaqError, DaqNotFoundError
from nidaqmx.task import InStream
from nidaqmx.task.collections import AIChannelCollection

from rig.drivers import LinkError
from rig.runfile.run import Status
from rig.wiring.bench import Wiring
from rig.wiring.instruments import make_drivers


@pytest.fixture
def task(monkeypatch):
    task = mock.create_autospec(nidaqmx.Task, instance=True)
    task.ai_channels = mock.create_autospec(AIChannelCollection, instance=True)
    task.in_stream = mock.NonCallableMock(spec_set=dir(InStream), open_thrmcpl_chans_exist=False)
    task.devices = [mock.Mock(product_type="NI 9213", serial_num=0x1A2B, is_simulated=False)]
    monkeypatch.setattr(nidaqmx, "Task", lambda: task)
    return task


def module(*inputs, keys=""):
    text = f'[instruments.ni]\ndriver = "nidaqmx"\nport = "cDAQ1Mod1"\n{keys}\n[channels]\n'
    channel = '{ instrument = "ni", input = %d, unit = "K", thermocouple = "T" }'
    text += "".join(f"T{number} = {channel % number}\n" for number in inputs)
    return make_drivers(Wiring.parse(text))["ni"]


def values(driver):
    return [reading.status or reading.value for reading in driver.read().values()]


@pytest.mark.parametrize(
    ("keys", "source"),
    [("", CJCSource.BUILT_IN), ('cold_junction = "0 degC"', CJCSource.CONSTANT_USER_VALUE)],
)
def test_nothing_is_left_to_the_defaults(task, keys, source):
    task.read.return_value = 100.0  # a bare number, since there is one channel
    driver = module(3, keys=keys)
    assert driver.open().text == "NI 9213, serial number 1A2B"
    assert values(driver) == [pytest.approx(373.15)]
    asked = task.ai_channels.add_ai_thrmcpl_chan.call_args.kwargs
    assert (asked["physical_channel"], asked["max_val"]) == ("cDAQ1Mod1/ai3", 400)
    assert (asked["thermocouple_type"], asked["cjc_source"]) == (ThermocoupleType.T, source)
    assert asked["cjc_val"] == pytest.approx(0)
    driver.close()
    task.close.assert_called_once()


def test_an_open_thermocouple_is_no_reading(task):
    task.read.return_value = [100.0, 25.0, 2300.0]
    task.in_stream.open_thrmcpl_chans_exist, task.in_stream.open_thrmcpl_chans = True, ["ai1"]
    driver = module(0, 1, 2)
    assert not driver.open().warnings
    assert values(driver) == [pytest.approx(373.15), *[Status.OPEN_OR_OVER_RANGE] * 2]


def test_a_module_that_cannot_detect_an_open_thermocouple(task):
    task.read.return_value = 100.0
    unsupported = mock.PropertyMock(side_effect=DaqError("not supported", -200452))
    type(task.in_stream).open_thrmcpl_chans_exist = unsupported
    assert "cannot detect" in module(0).open().warnings[0]


@pytest.mark.parametrize(
    ("error", "told"),
    [
        (DaqError("invalid", -200220), "no such device"),
        (DaqError("no sensor", -200576), "`cold_junction`"),
        (DaqNotFoundError("no library"), "not installed"),
    ],
)
def test_errors_name_their_cause(task, error, told):
    task.start.side_effect = error
    with pytest.raises(LinkError, match=told):
        module(0).open()


def test_without_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "nidaqmx", None)
    with pytest.raises(LinkError, match="pip install nidaqmx"):
        module(0).open()
