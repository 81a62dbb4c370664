// The map of pages over time: one canvas pixel for each cell, stretched to the page's width.

import { counted, grouped } from "../../support/text.ts";
import type { TraceData } from "../data.ts";
import { byId, make, themeColour } from "./dom.ts";
import type { Player } from "./player.ts";

const MAX_LABELS = { pages: 8, times: 4 };
/** A lone access must still show beside a cell with thousands. */
const FAINTEST = 0.3;
const HINT = "Point at the map for its numbers. Click it to send the player there.";

/** Up to `most` indexes below `count`, a whole step apart. */
function spread(count: number, most: number): number[] {
  const step = Math.ceil(count / most);
  return Array.from({ length: Math.ceil(count / step) }, (_, at) => at * step);
}

function label(text: string, side: "bottom" | "left", fraction: number): HTMLElement {
  const element = make("span", "", text);
  element.style[side] = `${100 * fraction}%`;
  return element;
}

function paint(canvas: HTMLCanvasElement, { map: { columns, rows, reads, writes } }: TraceData): void {
  Object.assign(canvas, { width: columns, height: rows.length });
  const context = canvas.getContext("2d");
  if (!context) return;
  const [readColour, writeColour] = ["read", "write"].map(themeColour);
  const busiest = reads.reduce((most, count, cell) => Math.max(most, count + writes[cell]), 1);
  for (const [cell, readCount] of reads.entries()) {
    const count = readCount + writes[cell];
    if (count === 0) continue;
    context.globalAlpha = FAINTEST + ((1 - FAINTEST) * Math.log1p(count)) / Math.log1p(busiest);
    context.fillStyle = writes[cell] > 0 ? writeColour : readColour;
    context.fillRect(cell % columns, rows.length - 1 - Math.floor(cell / columns), 1, 1);
  }
}

function span(name: string, plural: string, first: string, last: string): string {
  return first === last ? `${name} ${first}` : `${plural} ${first} to ${last}`;
}

export function drawMap(data: TraceData, player: Player): void {
  const { columns, rows, reads, writes, accessesPerColumn } = data.map;
  const canvas = byId<HTMLCanvasElement>("map-canvas");
  paint(canvas, data);
  const pages = byId("map-pages");
  pages.style.width = `${rows[rows.length - 1][0].length + 1}ch`;
  pages.replaceChildren(
    ...spread(rows.length, MAX_LABELS.pages).map((row) =>
      label(rows[row][0], "bottom", (row + 0.5) / rows.length),
    ),
  );
  byId("map-times").replaceChildren(
    ...spread(columns, MAX_LABELS.times).map((column) =>
      label(grouped(column * accessesPerColumn + 1), "left", column / columns),
    ),
  );

  const cellAt = ({ offsetX, offsetY }: MouseEvent): { first: number; row: number; cell: number } => {
    const within = (fraction: number, count: number): number =>
      Math.max(0, Math.min(count - 1, Math.floor(fraction * count)));
    const [column, row] = [
      within(offsetX / canvas.clientWidth, columns),
      within(1 - offsetY / canvas.clientHeight, rows.length),
    ];
    return { first: column * accessesPerColumn + 1, row, cell: row * columns + column };
  };
  const readout = byId("map-readout");
  readout.textContent = HINT;
  canvas.onmousemove = (event) => {
    const { first, row, cell } = cellAt(event);
    const last = Math.min(first + accessesPerColumn - 1, data.accesses);
    readout.textContent =
      `${span("Access", "Accesses", grouped(first), grouped(last))}, ${span("page", "pages", ...rows[row])}: ` +
      `${counted(reads[cell], "read")}, ${counted(writes[cell], "write")}`;
  };
  canvas.onclick = (event) => {
    const { first } = cellAt(event);
    if (first <= player.length) player.moveTo(first);
    else readout.textContent = `The player ends at access ${grouped(player.length)}.`;
  };
}

export function placeMapCursor({ map }: TraceData, position: number): void {
  byId("map-cursor").style.left = `${(100 * position) / (map.columns * map.accessesPerColumn)}%`;
}
