import { element, number, utc } from "./page.js";

export const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000", "#8c8c8c"];
export const [CAUTION, INVALID] = [1, 2];
const RED = "#b8430a";
const DENSE = 250;
const plots = new WeakMap();
const resizer = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    const plot = plots.get(target);
    if (contentRect.width) plot?.setSize({ width: contentRect.width, height: plot.height });
  }
});

// Draws `specs` into `holder`, keeping a chart whose series are the same so that only its data changes.
// A spec: title, note, x, xLabel (none means UTC seconds), series [{label, y, own, u, quality, style, colour}],
// labels [{name, time_s}], levels [{name, value, colour}], fromZero, onPick(index), onZoom(low, high).
export function drawCharts(holder, specs) {
  specs.forEach((spec, index) => {
    const key = JSON.stringify([spec.title, spec.series.map((each) => each.label)]);
    const data = [spec.x, ...spec.series.map((each) => each.y)];
    let figure = holder.children[index];
    if (figure?.dataset.key === key) {
      figure.spec = spec;
      plots.get(figure).setData(data);
    } else {
      const caption = element("figcaption", {}, spec.title, " ", element("small"));
      const fresh = element("figure", { spec, className: spec.onPick ? "pickable" : "" }, caption);
      fresh.dataset.key = key;
      if (figure) discard(figure, fresh);
      else holder.append(fresh);
      figure = fresh;
      plots.set(figure, new uPlot(settings(figure), data, figure));
      resizer.observe(figure);
    }
    figure.querySelector("small").textContent = spec.note ?? "";
  });
  while (holder.children.length > specs.length) discard(holder.lastChild);
}

function discard(figure, ...replacement) {
  resizer.unobserve(figure);
  plots.get(figure).destroy();
  figure.replaceWith(...replacement);
}

function settings(figure) {
  const { series, xLabel, onZoom, onPick } = figure.spec;
  const axis = { stroke: "#566170", grid: { stroke: "#eef1f5" }, ticks: { show: false } };
  const when = (_, at) => (at === null ? "\u2013" : xLabel ? number(at) : utc(at * 1000));
  const clock = (plot, ticks) => ticks.map((at) => tickText(at, plot.scales.x.max - plot.scales.x.min));
  const plain = (_, ticks) => ticks.map((at) => String(Number(at.toPrecision(7))));
  return {
    width: figure.clientWidth || 300,
    height: 210,
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
    cursor: { drag: { setScale: !onZoom, dist: 6 }, points: { size: 9 } },
    scales: {
      x: { time: !xLabel, range: (_, low, high) => horizontalRange(figure.spec, low, high) },
      y: { range: (plot) => verticalRange(figure.spec, plot) },
    },
    axes: [{ ...axis, size: 30, space: 70, values: xLabel ? plain : clock }, { ...axis, size: 58, values: plain }],
    padding: [10, 18, 0, 0],
    series: [{ label: xLabel ?? "UTC", value: when }, ...series.map((each, index) => look(figure, each, index))],
    hooks: {
      draw: [drawLevels, drawLabels, drawMarks].map((draw) => (plot) => draw(plot, figure.spec)),
      setSelect: onZoom ? [(plot) => zoom(plot, figure.spec)] : [],
      ready: onPick ? [(plot) => plot.over.addEventListener("click", (event) => pick(plot, figure.spec, event))] : [],
    },
  };
}

// By the place of the click, since a finger never hovers.
function pick(plot, spec, event) {
  spec.onPick(plot.posToIdx(event.clientX - plot.over.getBoundingClientRect().left));
}

function zoom(plot, spec) {
  const { left, width } = plot.select;
  if (!width) return;
  spec.onZoom(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
  plot.setSelect({ width: 0, height: 0 }, false);
}

function tickText(seconds, span) {
  const text = utc(seconds * 1000);
  return span > 3 * 86400 || text.endsWith("00:00") ? text.slice(span > 300 * 86400 ? 0 : 5, span > 300 * 86400 ? 7 : 10) : text.slice(11);
}

function horizontalRange({ x, series }, low, high) {
  if (x.length === 1) return [x[0] - 3600, x[0] + 3600];
  const margin = series[0].style === "trace" ? 0 : (high - low) / Math.min(100, Math.max(8, 1.5 * x.length));
  return [low - margin, high + margin];
}

// A value that is not to be used may be wild, so it does not set the scale of the others.
function verticalRange({ series, fromZero, levels = [], labels = [] }, plot) {
  let [low, high] = [Math.min, Math.max].map((extreme) => extreme(...levels.map((level) => level.value)));
  const [first, last] = plot.series[0].idxs;
  series.forEach(({ y, u, quality }, index) => {
    if (!plot.series[index + 1].show) return;
    const allWild = fromZero && quality?.every((each, at) => each === INVALID || y[at] === null);
    y.forEach((value, at) => {
      if (value === null || value === undefined || at < first || at > last) return;
      if (fromZero && quality?.[at] === INVALID && !allWild) return;
      [low, high] = [Math.min(low, value - (u?.[at] ?? 0)), Math.max(high, value + (u?.[at] ?? 0))];
    });
  });
  if (low > high) return [0, 1];
  if (fromZero) low = Math.min(0, low);
  const margin = 0.08 * (high - low || Math.abs(high) || 1);
  return [fromZero && low === 0 ? 0 : low - margin, high + (labels.length ? 5 : 1) * margin];
}

function look(figure, { label, style, colour }, index) {
  const stroke = colour ?? COLOURS[index % COLOURS.length];
  const value = (_, y, __, at) => {
    const own = figure.spec.series[index];
    if (at === null) return "\u2013";
    return number((own.own ?? own.y)[at], own.u?.[at]) + (["", " (caution)", " (do not use)"][own.quality?.[at]] ?? "");
  };
  const base = { label, stroke, value, width: 1.5, points: { show: false } };
  if (style === "points") return { ...base, fill: stroke, paths: () => null };
  if (style === "bars") return { ...base, width: 0, fill: stroke, paths: uPlot.paths.bars({ size: [0.9, 40] }) };
  // The measured trace is wider than a fit that lies on it.
  const fitted = !index && figure.spec.series.some((each) => each.label.endsWith("fit"));
  if (fitted) return { ...base, width: 3.5, stroke: "#56b4e9" };
  if (label.endsWith("fit")) return { ...base, width: 1, stroke: "#1b2430" };
  return { ...base, dash: style === "dashed" ? [6, 5] : undefined };
}

// Points with their error bars: a dot is good, a ring has a caution, and a cross is not to be used.
function drawMarks(plot, { x, series }) {
  const { ctx, bbox } = plot;
  const radius = (x.length > DENSE ? 1.6 : 3.5) * devicePixelRatio;
  const height = (value) => Math.min(Math.max(plot.valToPos(value, "y", true), bbox.top), bbox.top + bbox.height);
  const stroke = (colour, width, ...lines) => {
    Object.assign(ctx, { strokeStyle: colour, lineWidth: width * devicePixelRatio });
    ctx.beginPath();
    for (const [x0, y0, x1, y1] of lines) ctx.moveTo(x0, y0), ctx.lineTo(x1, y1);
    ctx.stroke();
  };
  ctx.save();
  ctx.setLineDash([]);
  series.forEach(({ y, u, quality, style, colour }, index) => {
    if (style !== "points" || !plot.series[index + 1].show) return;
    const own = colour ?? COLOURS[index % COLOURS.length];
    y.forEach((value, at) => {
      const left = plot.valToPos(x[at], "x", true);
      if (left < bbox.left || left > bbox.left + bbox.width) return;
      const top = height(value ?? plot.scales.y.min);
      if (quality?.[at] === INVALID) {
        const arm = radius + 2 * devicePixelRatio;
        stroke(RED, 2, [left - arm, top - arm, left + arm, top + arm], [left - arm, top + arm, left + arm, top - arm]);
      } else if (value !== null) {
        if (u?.[at]) stroke(x.length > DENSE ? `${own}55` : own, 1, [left, height(value - u[at]), left, height(value + u[at])]);
        Object.assign(ctx, { fillStyle: quality?.[at] === CAUTION ? "#fff" : own, strokeStyle: own, lineWidth: 1.2 * devicePixelRatio });
        ctx.beginPath();
        ctx.arc(left, top, radius, 0, 2 * Math.PI);
        ctx.fill();
        ctx.stroke();
      }
    });
  });
  ctx.restore();
}

function drawLevels(plot, { levels = [] }) {
  const { ctx, bbox } = plot;
  ctx.save();
  Object.assign(ctx, { font: `${11 * devicePixelRatio}px system-ui, sans-serif`, textAlign: "left", textBaseline: "bottom" });
  for (const { name, value, colour } of levels) {
    const top = plot.valToPos(value, "y", true);
    ctx.fillStyle = colour;
    ctx.fillRect(bbox.left, top, bbox.width, devicePixelRatio);
    ctx.fillText(name, bbox.left + 4, top - 1);
  }
  ctx.restore();
}

// The names of steps or peaks, as many as fit.
function drawLabels(plot, { labels = [] }) {
  const { ctx, bbox } = plot;
  const size = 11 * devicePixelRatio;
  let free = -Infinity;
  for (const { name, time_s: time } of labels) {
    const left = plot.valToPos(time, "x", true);
    if (left < Math.max(free, bbox.left) || left > bbox.left + bbox.width - size) continue;
    free = left + 1.1 * size;
    ctx.save();
    ctx.fillStyle = "#56617055";
    ctx.fillRect(left, bbox.top, 1, bbox.height);
    ctx.translate(left + 3 * devicePixelRatio, bbox.top);
    ctx.rotate(-Math.PI / 2);
    Object.assign(ctx, { font: `${size}px system-ui, sans-serif`, fillStyle: "#566170", textAlign: "right", textBaseline: "top" });
    ctx.fillText(name, 0, 0);
    ctx.restore();
  }
}

// Traces have their own time axes. Joined, a null is a gap and undefined only another trace's moment.
export function traceCharts(traces, xLabel, labels) {
  const drawn = traces.filter((trace) => trace.time_s.length);
  return [...new Set(drawn.map((trace) => trace.chart))].map((title) => {
    const chosen = drawn.filter((trace) => trace.chart === title);
    const [x, ...ys] = uPlot.join(chosen.map((trace) => [trace.time_s, trace.signal]));
    const series = chosen.map(({ label }, at) => ({ label, y: ys[at], style: label.endsWith("baseline") ? "dashed" : "trace" }));
    return { title, x, xLabel, series, labels };
  });
}
