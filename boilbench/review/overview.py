"""The whole campaign as one JSON document: its runs, points, corrections and open questions."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from boilbench.review.attention import attention
from boilbench.review.points import point_table
from boilbench.text.campaign import campaign_document
from reduction.campaign.campaign import Campaign
from reduction.campaign.overview import Setting
from reduction.campaign.result import ReducedCampaign
from reduction.campaign.rewriting import correction_text

_NOTHING_KNOWN: dict[str, Any] = {
    **{key: [] for key in ("samples", "gaps_m", "pressures_Pa", "alarms", "corrections")},
    "points": 0,
    "flags": {"cannot be reduced": 1},
    "failed": True,
}


def overview(
    campaign: Campaign, reduced: ReducedCampaign, files: Mapping[str, Path]
) -> dict[str, Any]:
    """What `info --json` gives, and what only a page needs."""
    document = campaign_document(reduced)
    failures = {
        name: reduced.failures[file] for name, file in files.items() if file in reduced.failures
    }
    used = [name for run in document["runs"] for name in run["samples"]]
    for correction in document["corrections"]:
        _header, _why, *correction["lines"] = correction_text(correction["written"]).splitlines()
    return {
        **{key: document[key] for key in ("simulated", "corrections")},
        "runs": document["runs"] + [_NOTHING_KNOWN | {"name": name} for name in failures],
        "title": campaign.title or campaign.path.name,
        "text": campaign.text,
        "samples": sorted(filter(None, {*campaign.samples, *used})),
        "series": [
            {"run": each.run.name, "points": len(each.rows), **setting_of(each.setting)}
            for each in reduced.series
        ],
        "attention": attention(reduced, failures),
        **point_table(reduced),
    }


def setting_of(setting: Setting) -> dict[str, Any]:
    return {
        "fluid": setting.fluid,
        "sample": setting.sample,
        "gap_m": setting.gap,
        "p_Pa": setting.pressure,
    }
