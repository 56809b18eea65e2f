// Two kinds of chart, drawn as SVG at the size that they have on the screen.

import { clock, decimalsFor, fixed, significant } from "./format.js";

export const COLOURS = [
  "#ff9f43", "#4cc3ff", "#4ade80", "#f78fd0", "#f5e663", "#b79cff",
  "#ff7a70", "#5eead4", "#d9b38c", "#8ea9ff", "#c3e88d", "#e2e8f0",
];
export const GREY = "#a3b2c2";
const TIME_STEPS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 43200];

function add(parent, tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

function extent(values) {
  const known = values.filter(Number.isFinite);
  if (!known.length) return null;
  return [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))];
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  const count = Math.min(100, Math.floor(high / step) - first + 1);
  return Array.from({ length: count }, (_, index) => (first + index) * step);
}

function linearAxis([low, high], most) {
  const margin = Math.max((high - low) * 0.06, Math.abs(high) * 1e-3, 1e-6);
  [low, high] = [low - margin, high + margin];
  const rough = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
  const label = (tick) => fixed(tick, decimalsFor(step, 1));
  return { ticks: multiples(low, high, step), label, place: (v) => (v - low) / (high - low) };
}

function timeAxis([low, high], most) {
  const rough = (high - low) / most;
  const step = TIME_STEPS.find((one) => one >= rough) ?? Math.ceil(rough / 86400) * 86400;
  const label = (tick) => clock(tick, step < 60);
  return { ticks: multiples(low, high, step), label, place: (v) => (v - low) / (high - low) };
}

function logAxis([low, high]) {
  const [from, to] = [Math.log10(low / 1.3), Math.log10(high * 1.3)];
  const factors = to - from > 3.5 ? [1] : to - from > 1.2 ? [1, 2, 5] : [1, 1.5, 2, 3, 5, 7];
  const place = (v) => (Math.log10(v) - from) / (to - from);
  const ticks = multiples(from - 1, to, 1)
    .flatMap((power) => factors.map((factor) => factor * 10 ** power))
    .filter((tick) => place(tick) >= 0 && place(tick) <= 1);
  return { ticks, label: (tick) => String(Number(tick.toPrecision(2))), place };
}

function measure(svg) {
  svg.replaceChildren();
  const { width, height } = svg.getBoundingClientRect();
  return { width, height, em: parseFloat(getComputedStyle(svg).fontSize) };
}

// Draws the grid and its labels. Returns the clipped area, and functions from data to pixels.
function frame(svg, { width, height, em }, across, up, titles) {
  const [left, top] = [(titles ? 4.4 : 3.9) * em, 0.6 * em];
  const wide = Math.max(1, width - left - em);
  const tall = Math.max(1, height - top - (titles ? 3.2 : 1.6) * em);
  const x = (value) => across.place(value) * wide;
  const y = (value) => (1 - up.place(value)) * tall;
  const axes = add(svg, "g", { transform: `translate(${left} ${top})` });
  const label = (text, anchor, at) => add(axes, "text", { "text-anchor": anchor, ...at }, text);
  for (const tick of across.ticks) {
    add(axes, "path", { class: "grid", d: `M${x(tick)} 0V${tall}` });
    label(across.label(tick), "middle", { x: x(tick), y: tall + 1.25 * em });
  }
  for (const tick of up.ticks) {
    add(axes, "path", { class: "grid", d: `M0 ${y(tick)}H${wide}` });
    label(up.label(tick), "end", { x: -0.5 * em, y: y(tick) + 0.35 * em });
  }
  if (titles) {
    label(titles[0], "middle", { x: wide / 2, y: tall + 2.7 * em });
    label(titles[1], "middle", { transform: `translate(${em - left} ${tall / 2}) rotate(-90)` });
  }
  return { area: add(axes, "svg", { width: wide, height: tall }), x, y, tall };
}

// A missing value breaks the line. "h0" leaves a dot where a reading stands alone.
function line(xs, ys, x, y) {
  const at = (index) => `${x(xs[index]).toFixed(1)} ${y(ys[index]).toFixed(1)}`;
  const joined = (index) => index > 0 && ys[index - 1] !== null;
  return ys.map((v, i) => (v === null ? "" : joined(i) ? `L${at(i)}` : `M${at(i)}h0`)).join("");
}

function say(svg, { width, height }, text) {
  add(svg, "text", { x: width / 2, y: height / 2, "text-anchor": "middle" }, text);
}

export function drawTrend(svg, times, series, marks) {
  const size = measure(svg);
  const range = extent(series.flatMap((one) => one.values));
  if (!range) return say(svg, size, "No readings yet");
  const across = timeAxis([times[0], Math.max(times.at(-1), times[0] + 10)], size.width / size.em / 6);
  const up = linearAxis(range, Math.max(3, size.height / size.em / 2.4));
  const { area, x, y, tall } = frame(svg, size, across, up);
  for (const time of marks) add(area, "path", { class: "mark", d: `M${x(time)} 0V${tall}` });
  for (const { values, colour } of series) {
    add(area, "path", { class: "trace", stroke: colour, d: line(times, values, x, y) });
  }
}

// Points are {dT, u_dT, q, u_q, colour}, with q in kW/m², and perhaps `falling` or `faint`. Bars span
// the 95 % band. `lines` are {dT, q, colour, title} with lists of values, and go behind the points.
export function drawCurve(svg, points, { now, literature, lines = [] }) {
  const size = measure(svg);
  const shown = [...points, now].filter((point) => point?.dT > 0 && point?.q > 0);
  const axis = (key, always) => {
    const values = [...shown, ...lines].flatMap((one) => one[key]);
    return logAxis(extent([...always, ...values.map((value) => Math.max(value, 0.1))]));
  };
  const [across, up] = [axis("dT", [5, 20]), axis("q", [20, 300])];
  const { area, x, y } = frame(svg, size, across, up, ["ΔT, K", "q, kW/m²"]);
  const radius = 0.42 * size.em;
  if (literature) {
    add(area, "path", { class: "trace literature", d: line(literature.dT, literature.q, x, y) });
  }
  for (const { dT, q, colour, title } of lines) {
    const path = add(area, "path", { class: "trace behind", stroke: colour, d: line(dT, q, x, y) });
    add(path, "title", {}, title);
  }
  for (const point of shown.filter((one) => one !== now)) {
    const { dT, q, colour } = point;
    const band = (value, u, to) => [-1.96, 1.96].map((k) => to(Math.max(value + k * u, 1e-6)));
    const [[left, right], [low, high]] = [band(dT, point.u_dT, x), band(q, point.u_q, y)];
    const d = `M${left} ${y(q)}H${right}M${x(dT)} ${low}V${high}`;
    const group = add(area, "g", { class: point.faint ? "behind" : "point" });
    add(group, "path", { class: "trace", stroke: colour, opacity: 0.7, d });
    const style = { fill: point.falling ? "#171f29" : colour, stroke: colour, "stroke-width": 2 };
    add(group, "circle", { cx: x(dT), cy: y(q), r: radius, ...style });
    add(group, "title", {}, `${significant(q, 4)} kW/m² at ${fixed(dT, 2)} K`);
  }
  if (shown.includes(now)) {
    const r = 2.2 * radius;
    const d = `M${x(now.dT) - r} ${y(now.q)}l${r} ${r}l${r} ${-r}l${-r} ${-r}z`;
    add(area, "path", { class: "trace", stroke: "#fff", d });
  }
}
