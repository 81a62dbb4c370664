// What vmm says on standard error, and how wide and colourful its output may be.

import { fstatSync } from "node:fs";
import { createConsola, LogLevels, type LogObject } from "consola/core";
import { STANDARD_ERROR, STANDARD_OUTPUT, writeAll } from "../io/output.ts";
import { printable } from "../support/text.ts";

const DEFAULT_COLUMNS = 80;
const CLEAR_LINE = "\r\x1b[K";
const STYLES = {
  bold: [1, 22],
  dim: [2, 22],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  cyan: [36, 39],
};

export type Paint = (style: keyof typeof STYLES, text: string) => string;

/** Asks the file type first, because touching `process.stdout` loads the whole stream library. */
export function terminalAt(descriptor: number): NodeJS.WriteStream | undefined {
  if (!fstatSync(descriptor).isCharacterDevice()) return undefined;
  const stream = descriptor === STANDARD_OUTPUT ? process.stdout : process.stderr;
  return stream.isTTY ? stream : undefined;
}

const obeysEscapes = (descriptor: number): boolean => process.env.TERM !== "dumb" && !!terminalAt(descriptor);

export function painter(descriptor = STANDARD_OUTPUT): Paint {
  if (process.env.NO_COLOR || !obeysEscapes(descriptor)) return (_, text) => text;
  return (style, text) => `\x1b[${STYLES[style][0]}m${text}\x1b[${STYLES[style][1]}m`;
}

export function columns(): number {
  const width = terminalAt(STANDARD_OUTPUT)?.columns || Number(process.env.COLUMNS);
  return width >= 40 ? Math.floor(width) : DEFAULT_COLUMNS;
}

let showsStatus = false;

function toStandardError(text: string): void {
  try {
    writeAll(STANDARD_ERROR, showsStatus ? CLEAR_LINE + text : text);
  } catch {
    // With standard error gone there is nobody left to tell, and the result may still be wanted.
  }
  showsStatus = false;
}

/** A line that the next output replaces. Only a terminal shows it. */
export function showStatus(text: string): void {
  if (consola.level < LogLevels.info || !obeysEscapes(STANDARD_ERROR)) return;
  toStandardError(text.slice(0, (process.stderr.columns || DEFAULT_COLUMNS) - 1));
  showsStatus = true;
}

export function clearStatus(): void {
  if (showsStatus) toStandardError("");
}

export function print(text: string): void {
  clearStatus();
  writeAll(STANDARD_OUTPUT, text);
}

export function printLines(lines: readonly string[]): void {
  print(lines.map((line) => `${line.trimEnd()}\n`).join(""));
}

/** JSON has no exact number above 2^53, so such a page number becomes a string. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, (_, item: unknown) => (typeof item === "bigint" ? String(item) : item));
}

function label(type: string): string {
  if (type === "error") return `${painter(STANDARD_ERROR)("red", "vmm: error:")} `;
  if (type === "warn") return `${painter(STANDARD_ERROR)("yellow", "vmm: warning:")} `;
  return "";
}

function report({ type, args }: LogObject): void {
  const lines = String(args[0]).split("\n").map(printable);
  toStandardError(`${label(type)}${lines.join("\n  ")}\n`);
}

export const consola = createConsola({ level: LogLevels.info, throttle: 0, reporters: [{ log: report }] });

/** Silences summaries and progress. Warnings and errors still show. */
export function beQuiet(): void {
  consola.level = LogLevels.warn;
}
