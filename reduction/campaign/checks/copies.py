"""A run that is there twice."""

from collections.abc import Iterator, Sequence

from reduction.campaign.checks.suspicion import Suspicion
from reduction.campaign.job import CampaignRun


def copied_runs(runs: Sequence[CampaignRun]) -> Iterator[Suspicion]:
    """A copy may have been taken before the run ended. Of equals, the longer name is the copy."""
    first_with: dict[str, CampaignRun] = {}
    for run in sorted(runs, key=lambda run: (-max(run.evidence.digests), len(run.name))):
        *beginnings, whole = run.evidence.digests.values()
        original = first_with.get(whole)
        longer = first_with.get(beginnings[-1]) if beginnings else None
        if longer and max(longer.evidence.digests) > max(run.evidence.digests):
            original = original or longer
        if original is None:
            first_with |= {d: run for d in [*beginnings, whole] if d not in first_with}
            continue
        yield Suspicion(
            "copy",
            f"'{run.name}' has the very readings of '{original.name}', so its points count twice.",
            [run.name],
            {"why": f"A copy of {original.name}", "runs": [run.name], "points": "exclude"},
        )
