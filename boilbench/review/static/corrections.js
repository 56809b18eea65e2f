// The corrections, beside the file that holds them.

import { store } from "./campaign.js";
import { correctionCard } from "./cards.js";
import { $, element } from "./dom.js";

export function showCorrections() {
  const { corrections, file, text, saved } = store.campaign;
  const none = element("li", {}, "None yet. Open a run and press Correct, or click one of its points.");
  $("#correction-list").replaceChildren(
    ...(corrections.length ? corrections.map((one) => correctionCard(one)) : [none]),
  );
  $("#file").textContent = saved ? file : `${file}, as it will begin`;
  $("#text").textContent = text;
}
