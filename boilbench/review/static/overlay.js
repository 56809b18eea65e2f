// A run's windows and events, laid over its traces. The chosen window can be dragged.

import { element } from "./dom.js";
import { clock } from "./format.js";

const MOST_MOMENTS = 150;
const MOST_NUMBERED = 40;
const SIGNS = { mark: "▲", alarm: "■", fault: "■", condition: "◆", note: "●" };

export function drawOverlay(traces) {
  const { run, range, chosen, charts } = traces;
  if (traces.holding) return; // a window is being dragged
  const inView = ([begin, end]) => end >= range[0] && begin <= range[1];
  const windows = run.windows.filter(({ index, between }) => (!run.ramp || index === chosen) && inView(between));
  const all = run.events.filter(({ time, kind }) => kind in SIGNS && inView([time, time]));
  const moments = all.filter(({ kind }) => all.length <= MOST_MOMENTS || kind !== "fault").slice(0, MOST_MOMENTS);
  for (const chart of charts) {
    const top = chart === charts[0];
    const moment = ({ time, kind, text }) => {
      const sign = top ? [element("b", { title: `${clock(time)} ${text}` }, SIGNS[kind])] : [];
      return place(element("div", { className: `moment ${kind}` }, ...sign), [time, time], range);
    };
    const numberable = windows.length <= MOST_NUMBERED;
    chart.overlay.replaceChildren(
      ...(top || numberable ? windows : []).map((one) => band(traces, one, top && numberable)),
      ...moments.map(moment),
    );
  }
}

function place(node, [begin, end], range) {
  const share = (time) => (100 * (time - range[0])) / (range[1] - range[0]);
  const [left, right] = [Math.max(share(begin), -50), Math.min(share(end), 150)];
  Object.assign(node.style, { left: `${left}%`, width: `${right - left}%` });
  return node;
}

function band(traces, window, numbered) {
  const chosen = window.index === traces.chosen;
  const movable = chosen && !traces.run.ramp;
  const handles = movable ? ["begin", "end"].map((side) => element("i", { className: side })) : [];
  const node = element("div", { className: "window" }, numbered ? String(window.index + 1) : "", ...handles);
  for (const [name, on] of Object.entries({ chosen, movable, excluded: window.excluded }))
    node.classList.toggle(name, on);
  node.onclick = () => traces.dragged || traces.on.choose(window.index);
  if (movable) node.onpointerdown = (event) => event.button || drag(traces, window, node, event);
  return place(node, window.between, traces.range);
}

function drag(traces, window, node, start) {
  start.preventDefault(); // or the chart would zoom
  const perPixel = (traces.range[1] - traces.range[0]) / node.closest(".u-over").clientWidth;
  const moves = ["end", "begin"].map((other) => start.target.className !== other);
  const at = ({ clientX }) =>
    window.between.map((time, side) => time + moves[side] * (clientX - start.clientX) * perPixel).sort((a, b) => a - b);
  traces.holding = true;
  node.setPointerCapture(start.pointerId);
  node.onpointermove = (event) => {
    for (const each of document.querySelectorAll(".window.chosen")) place(each, at(event), traces.range);
  };
  node.onlostpointercapture = () => (traces.holding = false);
  node.onpointerup = async (event) => {
    node.onpointermove = node.onpointerup = null;
    traces.holding = false;
    if (Math.abs(event.clientX - start.clientX) > 2) await traces.on.move(window, traces.rounded(at(event)));
    drawOverlay(traces);
  };
}
