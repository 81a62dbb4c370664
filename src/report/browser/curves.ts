// Misses and write-backs against frames. Lines differ in dash as well as colour, for colour-blind readers and print.

import uPlot from "uplot";
import { type Anomaly, findAnomalies, missRatio, type Result } from "../../analysis/compare/results.ts";
import { opt } from "../../policy/opt.ts";
import { counted, grouped, percent } from "../../support/text.ts";
import type { TraceData } from "../data.ts";
import { byId, make, table, themeColour } from "./dom.ts";

const COLOURS = 6;
const DASHES = [[], [9, 5], [2, 4], [11, 4, 2, 4], [5, 5]];
const MAX_LINEAR_FRAMES = 64;
const MAX_ANOMALIES_NAMED = 4;
const HEIGHT = { ratio: 0.62, least: 230 };
const PAPER_WIDTH = 620;

interface View {
  readonly frames: number;
  readonly isOnPaper: boolean;
}

interface Measure {
  readonly host: string;
  readonly label: string;
  value(result: Result): number;
  tick(value: number): string;
  onHover(result: Result): string;
  readonly optIsFloor?: boolean;
  readonly steps?: number[];
  readonly anomalies: readonly Anomaly[];
}

const WHOLE_STEPS = Array.from({ length: 10 }, (_, power) =>
  [1, 2, 5].map((step) => step * 10 ** power),
).flat();

function compact(value: number): string {
  if (value >= 1e6) return `${value / 1e6}M`;
  return value >= 1e4 ? `${value / 1e3}k` : grouped(value);
}

function markAnomalies(chart: uPlot, { anomalies, value }: Measure): void {
  const { ctx } = chart;
  const size = 7 * uPlot.pxRatio;
  ctx.save();
  ctx.setLineDash([]);
  ctx.lineWidth = 2 * uPlot.pxRatio;
  ctx.strokeStyle = themeColour("ink");
  for (const { more } of anomalies) {
    const [x, y] = [chart.valToPos(more.frames, "x", true), chart.valToPos(value(more), "y", true)];
    ctx.stroke(new Path2D(`M${x} ${y - size}l${size} ${size}l${-size} ${size}l${-size} ${-size}z`));
  }
  ctx.restore();
}

function lineOf([{ policy }]: readonly Result[], index: number): { stroke: string; dash: number[] } {
  if (policy === opt.name) return { stroke: themeColour("muted"), dash: [] };
  return { stroke: themeColour(`series-${index % COLOURS}`), dash: DASHES[index % DASHES.length] };
}

/** A CSS background that looks like the line. */
function legendSample({ stroke, dash }: ReturnType<typeof lineOf>): string {
  let at = 0;
  const stops = dash.map((length, index) => {
    at += length;
    return `${index % 2 === 0 ? stroke : "transparent"} ${at - length}px ${at}px`;
  });
  return dash.length === 0 ? stroke : `repeating-linear-gradient(90deg, ${stops.join(", ")})`;
}

function seriesFor(curve: readonly Result[], index: number, measure: Measure, restsAt: number): uPlot.Series {
  const isYardstick = curve[0].policy === opt.name;
  const { stroke, dash } = lineOf(curve, index);
  return {
    label: curve[0].policy,
    stroke,
    width: isYardstick ? 1.5 : 2.25,
    dash: dash.map((length) => length * uPlot.pxRatio),
    fill: isYardstick && measure.optIsFloor ? themeColour("floor") : undefined,
    points: { show: curve.length <= 16, size: 6, fill: stroke },
    value: (_chart, _value, _series, at) => measure.onHover(curve[at ?? restsAt]),
  };
}

function chartOf(
  curves: readonly (readonly Result[])[],
  measure: Measure,
  { frames, isOnPaper }: View,
): uPlot {
  const host = byId(measure.host);
  const frameCounts = curves[0].map((result) => result.frames);
  // Until the reader points at the chart, its legend reads the player's frame count.
  const restsAt = frameCounts.findLastIndex((count) => count <= frames);
  const isLog = Math.max(...frameCounts) > MAX_LINEAR_FRAMES;
  const fontSize = Math.round(0.8 * Number.parseFloat(getComputedStyle(host).fontSize));
  const font = `${fontSize}px system-ui, sans-serif`;
  const line = { stroke: themeColour("line"), width: 1 };
  const axis = {
    stroke: themeColour("muted"),
    font,
    labelFont: font,
    labelSize: 1.6 * fontSize,
    grid: line,
    ticks: line,
  };
  const width = isOnPaper ? PAPER_WIDTH : host.clientWidth;
  const options: uPlot.Options = {
    width,
    height: isOnPaper ? HEIGHT.least : Math.max(HEIGHT.least, Math.round(width * HEIGHT.ratio)),
    scales: {
      x: { time: false, distr: isLog ? 3 : 1, log: 2, range: (_, least, most) => [least, most] },
      y: { range: (_, __, most) => [0, most * 1.06 || 1] },
    },
    axes: [
      {
        ...axis,
        label: isLog ? "frames (log scale)" : "frames",
        size: 2.6 * fontSize,
        incrs: isLog ? undefined : WHOLE_STEPS,
        values: (_, ticks) => ticks.map((tick) => (tick === null ? "" : grouped(tick))),
      },
      {
        ...axis,
        label: measure.label,
        size: 4 * fontSize,
        incrs: measure.steps,
        values: (_, ticks) => ticks.map(measure.tick),
      },
    ],
    series: [
      { label: "frames", value: (_, count) => grouped(count ?? frameCounts[restsAt]) },
      ...curves.map((curve, index) => seriesFor(curve, index, measure, restsAt)),
    ],
    legend: {
      markers: {
        width: 0,
        fill: (_, series) => (series > 0 ? legendSample(lineOf(curves[series - 1], series - 1)) : ""),
      },
    },
    cursor: { y: false, drag: { x: false }, sync: { key: "frames", scales: ["x", null] } },
    hooks: { draw: [(chart) => markAnomalies(chart, measure)] },
  };
  return new uPlot(options, [frameCounts, ...curves.map((curve) => curve.map(measure.value))], host);
}

function anomalyText(anomalies: readonly Anomaly[]): string {
  if (anomalies.length === 0)
    return "No Belady's anomaly: at these frame counts, more frames never missed more.";
  const rise = ({ fewer, more }: Anomaly): number => more.misses - fewer.misses;
  const named = anomalies
    .toSorted((a, b) => rise(b) - rise(a))
    .slice(0, MAX_ANOMALIES_NAMED)
    .map(
      ({ fewer, more }) =>
        `${more.policy} misses ${counted(fewer.misses, "time")} with ${counted(fewer.frames, "frame")} ` +
        `but ${grouped(more.misses)} with ${grouped(more.frames)}`,
    );
  if (anomalies.length > named.length) named.push(`and ${anomalies.length - named.length} more`);
  return `◇ Belady's anomaly: ${named.join("; ")}.`;
}

let charts: uPlot[] = [];

export function drawCurves({ results, accesses }: TraceData, view: View): void {
  const curves = [...Map.groupBy(results, ({ policy }) => policy).values()];
  const anomalies = findAnomalies(results);
  const misses: Measure = {
    host: "miss-chart",
    label: "misses per access",
    value: (result) => missRatio(result, accesses),
    tick: (ratio) => `${Number((ratio * 100).toPrecision(3))}%`,
    onHover: (result) => `${percent(missRatio(result, accesses))} (${grouped(result.misses)})`,
    optIsFloor: true,
    anomalies,
  };
  const writeBacks: Measure = {
    host: "write-back-chart",
    label: "pages written back",
    value: (result) => result.writeBacks,
    tick: compact,
    onHover: (result) => grouped(result.writeBacks),
    steps: WHOLE_STEPS,
    anomalies: [],
  };
  for (const chart of charts) chart.destroy();
  charts = [misses, writeBacks].map((measure) => chartOf(curves, measure, view));

  byId("anomalies").replaceChildren(make("span", anomalies.length > 0 ? "" : "note", anomalyText(anomalies)));
  const rows = curves[0].map(({ frames }, at) => [
    grouped(frames),
    ...curves.map((curve) => `${grouped(curve[at].misses)} / ${grouped(curve[at].writeBacks)}`),
  ]);
  const titles = ["frames", ...curves.map(([{ policy }]) => policy)];
  byId("numbers").replaceChildren(make("p", "note", "Misses / write-backs"), table("numbers", titles, rows));
}
