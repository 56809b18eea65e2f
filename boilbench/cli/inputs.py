"""Points from whatever a command is given: tables, campaign files, or both."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from reduction.points.table import is_campaign_file, join_points, read_points
from rig.common.errors import InputError, warn

if TYPE_CHECKING:
    from reduction.campaign.campaign import Campaign
    from reduction.campaign.result import ReducedCampaign
    from rig.tables import TableOptions


def load_points(
    files: Sequence[Path],
    options: TableOptions | None = None,
    read: Callable[[list[Path]], pd.DataFrame] | None = None,
    labels: Sequence[str] = (),
) -> pd.DataFrame:
    """`read` takes the place of `read_points` for the tables. `labels` are read as text."""
    campaigns = {file.resolve(): file for file in files if is_campaign_file(file)}
    parts = [_points_of_campaign(file) for file in campaigns.values()]
    if (tables := [file for file in files if not is_campaign_file(file)]) or not parts:
        parts.append(read(tables) if read else read_points(tables, options, labels=labels))
    if len(parts) == 1:
        return parts[0]
    points = join_points(parts)
    if twice := int(points[points["run"] != ""].duplicated(["run", "point"]).sum()):
        warn(f"{twice} points have the same run and number as another, and may count double.")
    return points


def reduce_and_warn(campaign: Campaign) -> ReducedCampaign:
    """Tells of the runs that failed, and of what the checks across runs have found."""
    from boilbench.cli.reducing import reduce_campaign
    from boilbench.text.failures import describe_failures

    reduced = reduce_campaign(campaign)
    if reduced.failures:
        warn(describe_failures(reduced))
    for remark in [*reduced.idle, *reduced.suspicions]:
        warn(str(remark))
    return reduced


def _points_of_campaign(path: Path) -> pd.DataFrame:
    from reduction.campaign.campaign import Campaign

    reduced = reduce_and_warn(Campaign.load(path))
    if reduced.points.empty:
        why = "All its runs failed." if reduced.failures else " ".join(reduced.remarks)
        raise InputError(f"{path} gives no points. {why or 'Its inputs hold no run yet.'}")
    return reduced.points
