"""The campaign file that a command's arguments mean, whether or not it exists yet."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import tomlkit

from reduction.campaign.campaign import Campaign
from reduction.campaign.editing import CampaignEditor
from reduction.campaign.starting import inputs_under, starting_text
from reduction.pipeline.batch import find_inputs
from reduction.points.table import is_campaign_file
from rig.common.errors import InputError
from rig.common.output import unused_name

_USUAL_NAME = "campaign.toml"


def editor_for(inputs: Sequence[Path], bench: Path | None = None) -> CampaignEditor:
    """Runs that a campaign file beside or above them holds are opened in that campaign."""
    if any(map(is_campaign_file, inputs)):
        if len(inputs) > 1 or bench:
            raise InputError("A campaign file names its own runs and bench file. Give it alone.")
        return CampaignEditor(inputs[0])
    folders = [(path if path.is_dir() else path.parent).resolve() for path in inputs]
    try:
        folder = Path(os.path.commonpath(folders))
    except ValueError:  # on several Windows drives
        folder = folders[0]
    if len(inputs) == 1 and inputs[0].is_dir():
        if (own := inputs[0] / _USUAL_NAME).is_file() and not bench:
            return CampaignEditor(own)
        inputs = inputs_under(inputs[0])
    runs = {path.resolve() for path in find_inputs(inputs)}
    for path in () if bench else (folder / _USUAL_NAME, folder.parent / _USUAL_NAME):
        with suppress(InputError):
            if runs <= {file.resolve() for file in Campaign.load(path).files().values()}:
                return CampaignEditor(path)
    path = unused_name(folder / _USUAL_NAME)
    document = tomlkit.parse(starting_text(inputs, path))
    if bench:
        inside = bench.resolve().is_relative_to(folder.parent)
        named = os.path.relpath(bench.resolve(), folder) if inside else bench.resolve()
        document["bench"] = Path(named).as_posix()
    return CampaignEditor(path, document.as_string())
