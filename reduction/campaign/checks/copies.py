"""A run that is there twice."""

from collections.abc import Iterator

from reduction.campaign.checks.suspicion import Suspicion
from reduction.campaign.job import CampaignRun


def copied_runs(runs: list[CampaignRun]) -> Iterator[Suspicion]:
    originals: dict[str, str] = {}
    for run in sorted(runs, key=lambda run: len(run.name)):
        if (original := originals.setdefault(run.fingerprint, run.name)) != run.name:
            yield Suspicion(
                "copy",
                f"'{run.name}' has the very readings of '{original}', so it looks like a copy.",
                [run.name, original],
                {"why": f"A copy of {original}", "runs": [run.name], "points": "exclude"},
            )
