"""The whole campaign as one JSON document: its runs, points, corrections and open questions."""

from typing import Any

from boilbench.review.attention import attention
from boilbench.review.points import point_table
from boilbench.text.campaign import campaign_document
from reduction.campaign.campaign import Campaign
from reduction.campaign.overview import Setting
from reduction.campaign.result import ReducedCampaign
from reduction.campaign.rewriting import correction_text


def overview(campaign: Campaign, reduced: ReducedCampaign) -> dict[str, Any]:
    """What `info --json` gives, and what only a page needs."""
    document = campaign_document(reduced)
    used = [name for run in document["runs"] for name in run["samples"]]
    for correction in document["corrections"]:
        _header, _why, *correction["lines"] = correction_text(correction["written"]).splitlines()
    return {
        **{key: document[key] for key in ("simulated", "runs", "corrections")},
        "title": campaign.title or campaign.path.name,
        "text": campaign.text,
        "samples": sorted(filter(None, {*campaign.samples, *used})),
        "series": [
            {"run": each.run.name, "points": len(each.rows), **setting_of(each.setting)}
            for each in reduced.series
        ],
        "attention": attention(reduced),
        **point_table(reduced),
    }


def setting_of(setting: Setting) -> dict[str, Any]:
    return {
        "fluid": setting.fluid,
        "sample": setting.sample,
        "gap_m": setting.gap,
        "p_Pa": setting.pressure,
    }
