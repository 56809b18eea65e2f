// Shows the view that the address names, and follows the files on the disk.

import { here, store, take } from "./campaign.js";
import { showCorrections } from "./corrections.js";
import { showCurves } from "./curves.js";
import { $, ask } from "./dom.js";
import { edit, isEditing } from "./editing.js";
import { showOverview } from "./overview.js";
import { showRun } from "./run.js";

const WATCH_MS = 1500;
const VIEWS = { overview: showOverview, curves: showCurves, run: showRun, corrections: showCorrections };

function show() {
  const { campaign } = store;
  if (!campaign) return;
  const { view: named, wishes } = here();
  const view = Object.hasOwn(VIEWS, named) ? named : "overview";
  for (const name of Object.keys(VIEWS)) {
    $(`#${name}`).hidden = name !== view;
    $(`#to-${name}`).ariaCurrent = name === view ? "page" : null;
  }
  $(`#to-${view}`).href = view === named ? location.hash : "#overview"; // a tab keeps its place
  document.title = `${campaign.title} · boilbench`;
  $("#title").textContent = campaign.simulated ? campaign.title.replace(/^SIMULATED: /, "") : campaign.title; // the badge says it
  $("#simulated").hidden = !campaign.simulated;
  $("#to-run").hidden = !campaign.runs.length;
  $("#to-corrections").textContent = `Corrections (${campaign.corrections.length})`;
  $("#undo").disabled = !campaign.can_undo;
  $("#unsaved").hidden = campaign.saved;
  $("#unsaved span").textContent =
    `These runs have no campaign file yet. The first correction starts ${campaign.file}.`;
  showTrouble();
  VIEWS[view](wishes);
}

function showTrouble(silence = "") {
  const trouble = store.campaign?.trouble;
  $("#trouble").textContent =
    silence || (trouble && `${trouble}\nUntil that is mended, the page shows the last good state.`);
  $("#trouble").hidden = !silence && !trouble;
}

async function watch() {
  try {
    const first = !store.campaign;
    const idle = () => !isEditing() && !document.hidden;
    if (first || (idle() && (await ask("version")).version !== store.campaign.version && idle())) {
      const campaign = await ask("campaign");
      if (first && campaign.first_run && !location.hash) {
        history.replaceState(null, "", `#run?${new URLSearchParams({ name: campaign.first_run })}`);
      }
      if (!isEditing() && campaign.version !== store.campaign?.version) take(campaign);
    }
    showTrouble();
  } catch (error) {
    showTrouble(
      error.status
        ? error.message
        : "No contact with boilbench review. Start it again to go on. Every edit is in the file.",
    );
  }
  setTimeout(watch, WATCH_MS);
}

$("#undo").onclick = () => edit("undo");
$("#start").onclick = () => edit("start");
addEventListener("keydown", (event) => {
  const typing = event.target.closest("input, dialog");
  if (event.key === "z" && (event.ctrlKey || event.metaKey) && !typing) $("#undo").click();
});
for (const change of ["campaign", "hashchange", "resize"]) addEventListener(change, show);
watch();
