// Every edit: it asks for its reason, shows what will be written, and tells what that did.

import { counted, store, take } from "./campaign.js";
import { $, ask, element, question } from "./dom.js";

const TOAST_MS = 9000;
let [underWay, toastTimer] = [0, null];

export const isEditing = () => underWay > 0;
export const field = (label, control) => element("label", {}, element("span", {}, label), control);

// Seconds as `between` takes them, rounded outwards.
export function spanText([begin, end]) {
  return [`${Math.floor(begin * 1e3) / 1e3} s`, `${Math.ceil(Math.max(end, begin + 1e-3) * 1e3) / 1e3} s`];
}

export function reach({ points, runs }) {
  return `${counted(points, "point")} in ${counted(runs.length, "run")}`;
}

function toast(text, { warning = false, undo = false } = {}) {
  const button = element("button", { onclick: () => edit("undo") }, "Take it back");
  $("#toast").replaceChildren(element("span", {}, text), ...(undo ? [button] : []));
  Object.assign($("#toast"), { hidden: false, className: warning ? "warning" : "" });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("#toast").hidden = true), TOAST_MS);
}

function tell(action, request, campaign) {
  if (action === "undo") return toast("The last edit is undone.");
  if (action === "start") return toast(`Wrote ${campaign.file}.`);
  if (action === "remove") return toast(`Correction ${request.number} is removed.`, { undo: true });
  const added = campaign.corrections.at(-1);
  const silences = "accept" in added.written;
  const warning = !added.points && !silences;
  const effect = silences ? "silences that check" : warning ? "changes no point" : `touches ${reach(added)}`;
  toast(`Correction ${added.number} is saved, and ${effect}.`, { warning, undo: true });
}

// True if it was done. Otherwise `refused` is told why.
export async function edit(action, request = {}, refused = (text) => toast(text, { warning: true })) {
  document.body.classList.toggle("busy", ++underWay > 0);
  try {
    const campaign = await ask(action, request);
    take(campaign, { edited: action !== "undo" });
    tell(action, request, campaign);
    return true;
  } catch (error) {
    refused(error.status ? error.message : "boilbench review did not answer. Has it been stopped?");
    return false;
  } finally {
    document.body.classList.toggle("busy", --underWay > 0);
  }
}

export const remove = (number) => edit("remove", { number, seen: store.campaign.text });

// `build()` gives the corrections, all but their reason, from what `fields` hold at the moment.
export function propose(title, build, { fields = [], why = "", action = "Save" } = {}) {
  const reason = element("input", { value: why, required: true, placeholder: "For the record, and for the report" });
  const [preview, trouble] = [element("pre"), element("p", { className: "bad", role: "alert" })];
  const request = () => ({ corrections: [build()].flat().map((one) => ({ ...one, why: reason.value })) });
  let asked = 0;
  const update = async () => {
    const mine = ++asked;
    const { text } = await ask("preview", request()).catch(() => ({ text: "" }));
    if (mine === asked) preview.textContent = text;
  };
  const all = element("div", { className: "fields", oninput: update }, ...fields, field("Reason", reason));
  update();
  const save = () => edit("add", request(), (text) => (trouble.textContent = text));
  return question(title, action, [all, preview, trouble], save);
}

// A correction that a check offers. Its values can be changed before it is saved.
export function mend({ text, correction }) {
  const inputs = Object.entries(correction.set ?? {})
    .filter(([, value]) => typeof value === "string")
    .map(([key, value]) => [key, element("input", { value, required: true })]);
  const values = () => Object.fromEntries(inputs.map(([key, input]) => [key, input.value]));
  const build = () => (inputs.length ? { ...correction, set: { ...correction.set, ...values() } } : correction);
  const fields = [element("p", {}, text), ...inputs.map(([key, input]) => field(key, input))];
  return propose("Mend this", build, { fields, why: correction.why });
}

export function dismiss({ text, acceptance }) {
  return propose("Record that this is as it should be", () => acceptance, { fields: [element("p", {}, text)] });
}
