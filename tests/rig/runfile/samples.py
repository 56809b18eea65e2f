"""The run behind tests/fixtures/format-1*.h5. Those files are never written again."""

import numpy as np

from rig.runfile.run import Event, Run, Status, Trace

NOTE = "Кипіння на краю зразка: α ≈ 12 кВт/(м²·К) 🔥\n<b>перевірити</b> " * 12
BENCH = """# Simulated: made-up readings that exercise every part of the format.
simulated = true
[channels]
"Т стінки" = { unit = "degC", column = "T wall, °C" }
time_s = { unit = "mV" }
"P/heater, 1" = { unit = "W" }
"""


def sample_run(rows=16):
    index = np.arange(rows)
    status = (index % len(Status)).astype(np.uint8)
    sound = np.zeros(rows, np.uint8)
    return Run(
        name="format-1",
        time=index * 0.5,
        utc=1_700_000_000 + index * 0.5,
        channels={
            "Т стінки": Trace("degC", 100 + index / 8, sound, "T wall, °C"),
            "time_s": Trace("mV", np.where(status == 0, 4.25, np.nan), status),
            "P/heater, 1": Trace("W", index * 10.0, sound),
        },
        events=[
            Event(0.0, "system", "a virtual module", "прилад " * 9, 1_700_000_000.0),
            Event(0.0, "condition", "2 mm", "gap", 1_700_000_000.0),
            Event(1.0, "note", NOTE, "", 1_700_000_001.0),
            Event(2.0, "fault", "Connection lost.", "adc", 1_700_000_002.0),
            Event(3.0, "alarm", "Too hot", "limit Т стінки", 1_700_000_003.0),
            Event(7.5, "mark", "", "", 1_700_000_007.5),
        ],
        bench_text=BENCH,
        bench_path="C:\\Стенд\\bench.toml",
        simulated=True,
        software="boilbench 0.1.0",
        warnings=["The clock stepped back at row 3.", "Пропущено 2 рядки."],
    )


def assert_same(read, written):
    np.testing.assert_array_equal(read.time, written.time)
    np.testing.assert_array_equal(read.utc, written.utc)
    assert list(read.channels) == list(written.channels)
    for name, trace in written.channels.items():
        assert (read.channels[name].unit, read.channels[name].column) == (trace.unit, trace.column)
        np.testing.assert_array_equal(read.channels[name].values, trace.values)
        np.testing.assert_array_equal(read.channels[name].status, trace.status)
    for part in ("events", "bench_text", "bench_path", "simulated", "software", "warnings"):
        assert getattr(read, part) == getattr(written, part)
