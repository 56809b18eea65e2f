// The curves of any chosen samples, gaps and pressures. The choice is kept in the address.

import { FACTORS, address, counted, levels, settingText, store } from "./campaign.js";
import { COLOURS, GREY } from "./charts.js";
import { $, element } from "./dom.js";
import { plot } from "./plotting.js";

const NONE = "\0";
const NAMES = Object.keys(FACTORS);

function choices(factor, all, picked, choose) {
  const item = (text) => {
    const onchange = () => choose(all.filter((one) => picked.includes(one) !== (one === text)));
    const only = element(
      "button",
      { className: "plain", onclick: () => choose([text]), ariaLabel: `Only ${text}` },
      "only",
    );
    const box = element("input", { type: "checkbox", checked: picked.includes(text), onchange, ariaLabel: text });
    return element("label", {}, box, text, only);
  };
  const every = element(
    "button",
    { className: "plain", onclick: () => choose(all), hidden: picked.length === all.length },
    "all",
  );
  const legend = element("legend", {}, FACTORS[factor].title, every);
  return element("fieldset", { hidden: all.length < 2 && factor === "fluid" }, legend, ...all.map(item));
}

export function showCurves(wishes) {
  const { series, points } = store.campaign;
  const all = Object.fromEntries(NAMES.map((factor) => [factor, levels(series, factor)]));
  const picked = (factor) => all[factor].filter((text) => !wishes.has(factor) || wishes.getAll(factor).includes(text));
  const go = (key, values) => {
    const kept = Object.fromEntries([...wishes.keys()].map((other) => [other, wishes.getAll(other)]));
    location.replace(address("curves", { ...kept, [key]: values }));
  };
  const chooser = (factor) => (texts) =>
    go(factor, texts.length === all[factor].length ? [] : texts.length ? texts : [NONE]);
  const shown = series.filter((one) => NAMES.every((factor) => picked(factor).includes(FACTORS[factor].text(one))));

  // Colours tell all that varies where there are enough of them, and else the first thing that does.
  const varying = NAMES.filter((factor) => levels(shown, factor).length > 1);
  const few = new Set(shown.map((one) => settingText(one, varying))).size <= COLOURS.length;
  const automatic = few ? varying : varying.slice(0, 1);
  const by = wishes.get("colour");
  const byRun = by === "run" || (!by && !varying.length && shown.length <= COLOURS.length);
  const factors = NAMES.includes(by) ? [by] : automatic.length ? automatic : ["sample"];
  const label = (one) => (byRun ? one.run : settingText(one, factors));
  const rank = (one) => factors.reduce((sum, factor) => sum * 1e4 + all[factor].indexOf(FACTORS[factor].text(one)), 0);
  const labels = [...new Set([...shown].sort((a, b) => rank(a) - rank(b)).map(label))];
  const colour = (text) => COLOURS[labels.indexOf(text) % COLOURS.length];

  const options = ["", ...NAMES.filter((factor) => all[factor].length > 1), "run"].map((value) =>
    element("option", { value, selected: value === (by ?? "") }, value || "what varies"),
  );
  const select = element("select", { onchange: () => go("colour", select.value || []) }, ...options);
  const focused = document.activeElement.ariaLabel;
  $("#choices").replaceChildren(
    ...NAMES.map((factor) => choices(factor, all[factor], picked(factor), chooser(factor))),
    element("label", {}, "Colour by", select),
  );
  [...$("#choices").querySelectorAll("input")].find((box) => box.ariaLabel === focused)?.focus();

  const [settings, runs] = [new Set(shown), new Set(shown.map((one) => one.run))];
  const everything = shown.length === series.length;
  const drawn = points.filter((point) =>
    point.setting ? settings.has(point.setting) : everything || runs.has(point.run),
  );
  $("#curves-title").textContent = `${counted(drawn.length, "point")}. Click one to open its run.`;
  const tinted = drawn.map((point) => ({ ...point, colour: point.setting ? colour(label(point.setting)) : GREY }));
  plot(
    "curves",
    tinted,
    labels.map((text) => ["●", text, colour(text)]),
    () => showCurves(wishes),
  );
}
