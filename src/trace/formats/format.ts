// What every trace format provides.

import type { BatchBuilder } from "../batch-builder.ts";
import type { Fields, Operations } from "../fields.ts";

export interface TraceFormat {
  readonly name: string;
  readonly example: string;
  /** The fields of the example, in words. */
  readonly layout: string;
  /**
   * Claims a line for this format. It is tried on the fields in lower case, joined by single spaces.
   * Keep it loose, so that a mistyped first line still gets this format's error message.
   */
  readonly shape: RegExp;
  /** A line may hold any number of accesses. */
  readonly isList?: boolean;
  /** Reads one access. The cursor is at its first field. */
  read(fields: Fields, batch: BatchBuilder): void;
  /** A faster way through plain lines, from the start of a run until `end` or the first line that is not plain. */
  readPlainLines?(fields: Fields, batch: BatchBuilder, end: number): void;
}

export const READ = 0;
export const WRITE = 1;

export const READ_OR_WRITE: Operations = [
  ["read", READ],
  ["write", WRITE],
  ["r", READ],
  ["w", WRITE],
];
