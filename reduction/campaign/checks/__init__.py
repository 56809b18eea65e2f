"""Mistakes that show only when runs are held against each other."""

import pandas as pd

from reduction.campaign.checks.copies import copied_runs
from reduction.campaign.checks.suspicion import Suspicion
from reduction.campaign.job import CampaignRun

__all__ = ["Suspicion", "check_across_runs"]


def check_across_runs(runs: list[CampaignRun], points: pd.DataFrame) -> list[Suspicion]:
    """Worst first."""
    return list(copied_runs(runs))
