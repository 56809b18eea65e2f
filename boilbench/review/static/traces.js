// A run's readings against time. The server sends only what fits the
// screen, and is asked again after each zoom.

import { COLOURS, GREY, TIME_STEPS } from "./charts.js";
import { $, ask, coloured, element } from "./dom.js";
import { clock, fixed, significant } from "./format.js";
import { drawOverlay } from "./overlay.js";

const MOST_CHARTS = 4;
const timeText = (seconds, step) =>
  clock(seconds, step < 60) + (step < 1 ? (seconds % 1).toFixed(step < 0.1 ? 3 : 1).slice(1) : "");

export class Traces {
  // `on` has `choose(index)`, `move(window, between)` and `add(between)`.
  constructor(on) {
    Object.assign(this, { on, charts: [], hidden: new Set(), adding: false, asked: 0 });
    new ResizeObserver(() => this.resize()).observe($("#traces"));
  }

  async show(run) {
    if (run.name !== this.run?.name || run.duration !== this.run.duration) this.range = [0, run.duration || 1];
    const otherChannels = JSON.stringify(run.channels) !== JSON.stringify(this.run?.channels);
    this.run = run;
    await this.load(otherChannels);
  }

  zoom(begin, end) {
    const whole = this.run.duration || 1;
    const width = Math.min(Math.max(end - begin, (4 * whole) / this.run.rows, 1e-3), whole);
    const first = Math.min(Math.max((begin + end - width) / 2, 0), whole - width);
    this.range = [first, first + width];
    for (const chart of this.charts) chart.setScale("x", { min: first, max: first + width });
    drawOverlay(this);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.load(false), 60);
  }

  choose(index) {
    this.chosen = index;
    const between = this.run.windows.find((one) => one.index === index)?.between;
    const [begin, end] = this.range;
    if (between && (between[1] < begin || between[0] > end)) {
      const middle = (between[0] + between[1]) / 2;
      this.zoom(middle - (end - begin) / 2, middle + (end - begin) / 2);
    }
    drawOverlay(this);
  }

  async load(anew) {
    const [mine, [from, to]] = [++this.asked, this.range];
    this.stale ||= anew;
    const query = new URLSearchParams({ name: this.run.name, from, to, columns: $("#traces").clientWidth || 1000 });
    const data = await ask(`traces?${query}`).catch(() => null); // the page's watch tells of trouble
    if (!data || mine !== this.asked) return;
    this.data = data;
    if (this.stale) this.build();
    this.stale = false;
    for (const chart of this.charts) {
      // A line that is wider than a pixel takes many times as long to draw.
      for (const series of chart.series) series.width = data.time.length > 1200 ? 1 / devicePixelRatio : 1.5;
      chart.batch(() => {
        chart.setData([data.time, ...chart.members.map((index) => data.values[index])], false);
        chart.setScale("x", { min: this.range[0], max: this.range[1] });
      });
    }
    drawOverlay(this);
    this.showValues();
  }

  build() {
    for (const chart of this.charts) chart.destroy();
    const { channels } = this.run;
    const rank = (channel) => 2 * channel.temperature + channel.power;
    const order = channels.map((_, index) => index).sort((a, b) => rank(channels[b]) - rank(channels[a]));
    const visible = order.filter((index) => !this.hidden.has(channels[index].name) && !channels[index].empty);
    const units = [...new Set(visible.map((index) => channels[index].unit))].slice(0, MOST_CHARTS);
    const stack = element("div");
    $("#traces").replaceChildren(stack);
    this.charts = units.map((unit, place) =>
      this.chart(
        stack,
        unit,
        visible.filter((index) => channels[index].unit === unit),
        place === units.length - 1,
      ),
    );
    this.resize();
    const button = (channel, index) => {
      const drawn = this.charts.some((chart) => chart.members.includes(index));
      const onclick = () => {
        if (!this.hidden.delete(channel.name)) this.hidden.add(channel.name);
        this.load(true);
      };
      const title =
        drawn || this.hidden.has(channel.name) ? `Show or hide ${channel.name}` : "Hide another chart to make room";
      const made = element("button", { onclick, title, ariaPressed: drawn }, channel.name, element("b"));
      return coloured(made, COLOURS[index % COLOURS.length]);
    };
    $("#channels").replaceChildren(...channels.map(button));
  }

  chart(stack, unit, members, last) {
    const { fontSize, fontFamily } = getComputedStyle(stack);
    const [em, font] = [parseFloat(fontSize), `${parseFloat(fontSize) * 0.92}px ${fontFamily}`];
    const axis = { stroke: GREY, font, labelFont: font, grid: { stroke: "#2b3745", width: 1 }, ticks: { show: false } };
    const times = (_, ticks, _axis, _space, step) => ticks.map((tick) => (last ? timeText(tick, step) : ""));
    const options = {
      width: 100,
      height: 100,
      padding: [0.6 * em, 1.5 * em, 0, 0],
      legend: { show: false },
      scales: { x: { time: false }, y: { range: (_, low, high) => (low === null ? [0, 1] : padded(low, high)) } },
      cursor: {
        y: false,
        sync: { key: "traces" },
        drag: { setScale: false, dist: 4 },
        points: { show: false },
        bind: { dblclick: () => null },
      },
      axes: [
        {
          ...axis,
          size: last ? 1.7 * em : 0.4 * em,
          space: 6 * em,
          values: times,
          incrs: [0.001, 0.01, 0.1, 0.5, ...TIME_STEPS, ...[1, 2, 7, 30, 365].map((days) => days * 86400)],
        },
        {
          ...axis,
          size: 4.2 * em,
          space: (stack.children.length ? 1.1 : 1.9) * em,
          label: unit || " ",
          labelSize: 1.3 * em,
          values: (_, ticks) => ticks.map((tick) => String(Number(tick.toPrecision(6)))),
        },
      ],
      series: [
        {},
        ...members.map((index) => ({ stroke: COLOURS[index % COLOURS.length], points: { size: 4, space: 14 } })),
      ],
      hooks: {
        setCursor: [(chart) => this.showValues(chart.cursor.idx)],
        setSelect: [(chart) => this.selected(chart)],
      },
    };
    const chart = Object.assign(new uPlot(options, [[], ...members.map(() => [])], stack), { members });
    chart.overlay = chart.over.appendChild(element("div"));
    chart.over.ondblclick = () => this.zoom(0, this.run.duration);
    chart.over.addEventListener("wheel", (event) => this.wheel(chart, event), { passive: false });
    return chart;
  }

  resize() {
    const { clientWidth: width, clientHeight: height } = $("#traces");
    const weights = this.charts.map((_, place) => (place ? 1 : 3.2) + (place === this.charts.length - 1 ? 0.3 : 0));
    const total = weights.reduce((a, b) => a + b, 0);
    if (width)
      this.charts.forEach((chart, place) =>
        chart.setSize({ width, height: Math.floor((height * weights[place]) / total) }),
      );
  }

  selected(chart) {
    const { left, width } = chart.select;
    if (width < 4) return;
    const between = [chart.posToVal(left, "x"), chart.posToVal(left + width, "x")];
    if (this.dragged) return; // each chart reports the same drag
    this.dragged = true;
    setTimeout(() => {
      for (const each of this.charts) each.setSelect({ left: 0, width: 0 }, false);
      this.dragged = false;
      if (this.adding) this.on.add(this.rounded(between));
      else this.zoom(...between);
    });
  }

  wheel(chart, event) {
    event.preventDefault();
    const [begin, end] = this.range;
    const sideways = event.shiftKey
      ? event.deltaY || event.deltaX
      : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
    if (sideways) return this.zoom(...this.range.map((time) => time + (Math.sign(sideways) * (end - begin)) / 12));
    const at = chart.posToVal(event.clientX - chart.over.getBoundingClientRect().left, "x");
    const factor = Math.exp(Math.max(-100, Math.min(100, event.deltaY * (event.deltaMode ? 33 : 1))) / 350);
    this.zoom(at - (at - begin) * factor, at + (end - at) * factor);
  }

  // No finer than a pixel, so that the file gets round numbers.
  rounded(between) {
    const digits = Math.max(0, Math.ceil(-Math.log10((this.range[1] - this.range[0]) / 300)));
    return between.map((time) => Number(Math.min(Math.max(time, 0), this.run.duration).toFixed(digits)));
  }

  showValues(row) {
    this.run.channels.forEach(({ unit, temperature, empty }, index) => {
      const value = this.data?.values[index]?.[row] ?? null;
      const number = value === null ? "" : temperature ? fixed(value, 2) : significant(value, 4);
      const figure = $("#channels").children[index]?.lastChild;
      if (figure) figure.textContent = empty ? "no readings" : number && `${number} ${unit}`;
    });
  }
}

function padded(low, high) {
  const margin = (high - low) * 0.08 || Math.abs(high) * 0.05 || 1;
  return [low - margin, high + margin];
}
