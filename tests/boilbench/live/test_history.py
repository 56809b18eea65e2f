import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from boilbench.live.history import Buckets
from reduction.bench.file import Bench
from rig.runfile.writing import rows_of
from tests.boilbench.live.rigs import monitor_of, run_of


@pytest.mark.parametrize("keep_all", [False, True])
@given(st.lists(st.integers(1, 90), min_size=1, max_size=12))
def test_buckets_hold_the_means_that_pandas_gives(keep_all, batches):
    time = 7 + np.arange(sum(batches)) * 0.7
    values = np.where(np.arange(len(time)) % 11 < 4, np.nan, np.sin(time))
    buckets = Buckets(1, 2.0, 16, keep_all=keep_all)
    for rows in np.split(np.arange(len(time)), np.cumsum(batches)[:-1]):
        buckets.add(time[rows], values[rows, None])
    table = pd.DataFrame({"time": time, "value": values})
    expected = table.groupby((time - 6) // buckets.width).mean()
    assert len(expected) <= 16 or not keep_all
    times, (means,) = buckets.means()
    np.testing.assert_allclose(np.column_stack([times, means]), expected.tail(16), atol=1e-12)
    np.testing.assert_array_equal(buckets.means(since=times[0], most=2)[0], times[1:3])


def test_the_last_hour_of_a_young_run_is_shown_row_by_row(tmp_path):
    run = run_of(np.arange(40.0), P=np.arange(40.0) ** 2)
    monitor = monitor_of(Bench.parse('channels.P.unit = "W"'), run, tmp_path / "run.h5")
    monitor.add_rows(rows_of(run, slice(40)))
    np.testing.assert_array_equal(monitor.trend("1h")[1], [np.arange(40.0) ** 2])
