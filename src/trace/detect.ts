// Judges a line by its fields: is it meant as an access or as a title, and in which format?

import { editDistance } from "../support/suggest.ts";
import { course } from "./formats/course.ts";
import type { TraceFormat } from "./formats/format.ts";
import { FORMATS } from "./formats/table.ts";

const DATE_OR_TIME = /^(\d+[-/.]\d+[-/.]\d+|\d+:\d+)/;

const isNumeric = (word: string): boolean =>
  /^[-+]?\d|^[\da-f]*\d[\da-f]*$/.test(word) && !DATE_OR_TIME.test(word);

const isNearOperation = (word: string): boolean =>
  word.length < 8 && (editDistance(word, "read") < 2 || editDistance(word, "write") < 2);

const couldBeField = (word: string): boolean =>
  isNumeric(word) || /^([a-z]|[\da-f]+:?)$/.test(word) || isNearOperation(word);

/** True of every valid line, and of lines that miss by a slip. A line in doubt is never taken for a title. */
export function looksLikeAccess(fields: readonly string[]): boolean {
  const words = fields.map((field) => field.toLowerCase());
  const [first, second = ""] = words;
  if (/^(read|write)(\d|$)/.test(first)) return true;
  if (isNumeric(first) && words.length <= 2) return true;
  if (isNearOperation(first) && isNumeric(second)) return true;
  if (words.length === 2 && /^[rw]$/.test(second)) return true;
  if (/^[ilsm]$/.test(first) && words.length <= 3 && /\d|^[a-f]+$/.test(second)) return true;
  return words.some(isNumeric) && words.filter(couldBeField).length * 2 > words.length;
}

export function closestFormat(fields: readonly string[]): TraceFormat {
  const line = fields.join(" ").toLowerCase();
  return FORMATS.find(({ shape }) => shape.test(line)) ?? course;
}
