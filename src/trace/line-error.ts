// Turns a line that does not fit into a message with the place, the text and the fix.

import { VmmError } from "../support/errors.ts";
import { printable } from "../support/text.ts";
import { BatchBuilder } from "./batch-builder.ts";
import { closestFormat } from "./detect.ts";
import { CR, FieldError, Fields, LF } from "./fields.ts";
import type { TraceFormat } from "./formats/format.ts";

const EXCERPT_BYTES = 72;

const isControl = (byte: number): boolean => byte < 9 || (byte > CR && byte < 26);

/** The cursor's line, without its line end. */
function lineAt({ bytes, lineStart }: Fields): Uint8Array {
  let end = lineStart;
  while (bytes[end] !== LF && bytes[end] !== CR) end++;
  return bytes.subarray(lineStart, end);
}

export function isBinary(fields: Fields): boolean {
  return lineAt(fields).some(isControl);
}

/** The line as text; of a long one, the part around the cursor. */
export function excerpt(fields: Fields): string {
  const line = lineAt(fields);
  const centre = fields.at - fields.lineStart;
  const start = Math.max(0, Math.min(centre - EXCERPT_BYTES / 2, line.length - EXCERPT_BYTES));
  const text = new TextDecoder().decode(line.subarray(start, start + EXCERPT_BYTES));
  const [before, after] = [start > 0, start + EXCERPT_BYTES < line.length].map((cut) => (cut ? "..." : ""));
  return printable(`${before}${text.replaceAll("\t", " ").trim()}${after}`);
}

/** The format that the cursor's line is valid in, if any. */
function formatOfLine({ bytes, lineStart }: Fields): TraceFormat | undefined {
  const fields = new Fields(bytes);
  fields.startLine(lineStart);
  const words = fields.words();
  const format = closestFormat(words);
  const scratch = new BatchBuilder(words.length, 1);
  fields.startLine(lineStart);
  try {
    do format.read(fields, scratch);
    while (format.isList && fields.hasField());
    fields.endOfLine();
    return format;
  } catch (error) {
    if (error instanceof FieldError) return undefined;
    throw error;
  }
}

export function binaryError(place: string): VmmError {
  return new VmmError(
    `${place}: this is binary data, not a text trace`,
    "vmm reads text and gzip. Unpack other archives first, or export a spreadsheet as CSV.",
  );
}

export function lineError(place: string, fields: Fields, format: TraceFormat, error: FieldError): VmmError {
  if (isBinary(fields)) return binaryError(place);
  const other = formatOfLine(fields);
  const advice =
    other && other !== format
      ? `This line is in the ${other.name} format, but the trace is being read as ${format.name}. ` +
        "Keep a file to one format, or name the right one with --format."
      : `A line of the ${format.name} format looks like "${format.example}" (${format.layout}). ` +
        "Start a comment with #.";
  return new VmmError(`${place}: ${error.message}`, `| ${excerpt(fields)}`, error.advice ?? advice);
}
