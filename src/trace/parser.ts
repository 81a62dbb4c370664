// Bytes in, batches of accesses out. It is pushed one chunk at a time and holds only a window of the
// input, so it serves files, pipes and text typed into the report alike.

import { VmmError } from "../support/errors.ts";
import { MAX_LINE_BYTES } from "../support/limits.ts";
import { grouped, printable } from "../support/text.ts";
import type { Batch } from "./batch.ts";
import { BatchBuilder } from "./batch-builder.ts";
import { Transcoder } from "./decode.ts";
import { closestFormat, looksLikeAccess } from "./detect.ts";
import { FieldError, Fields } from "./fields.ts";
import type { TraceFormat } from "./formats/format.ts";
import { binaryError, excerpt, isBinary, lineError } from "./line-error.ts";
import { type LineRun, LineWindow } from "./line-window.ts";
import type { PageIndex } from "./page-index.ts";

export const DEFAULT_PAGE_SIZE = 4096;

const MAX_TITLE_LINES = 10;
/** The densest trace is a digit and a separator for each access. */
const BATCH_CAPACITY = MAX_LINE_BYTES / 2 + 1;

export interface ParseOptions {
  /** What messages call the trace. */
  readonly name: string;
  readonly pageSize: number;
  /** Detected from the first access when left out. */
  readonly format?: TraceFormat;
  /** Page numbers must be below this. */
  readonly pageBound?: number;
  readonly warn?: (message: string) => void;
}

export class TraceParser {
  /** Known once the first access is reached. */
  format: TraceFormat | undefined = undefined;
  accesses = 0;
  readonly pages: PageIndex;
  private readonly transcoder = new Transcoder();
  private readonly window = new LineWindow();
  private readonly fields = new Fields(this.window.bytes);
  private readonly batch: BatchBuilder;
  private readonly titles: { place: string; text: string }[] = [];

  constructor(readonly options: ParseOptions) {
    this.batch = new BatchBuilder(BATCH_CAPACITY, options.pageSize, options.pageBound);
    this.pages = this.batch.pages;
  }

  /** Each batch is valid until the next is asked for. The last chunk may be empty. */
  *push(chunk: Uint8Array, isLast: boolean): Generator<Batch> {
    for (const run of this.window.push(this.transcoder.convert(chunk, isLast))) yield this.parse(run);
    if (!isLast) return;
    const batch = this.parse(this.window.finish());
    if (!this.format && this.titles.length > 0) throw this.notATrace();
    yield batch;
  }

  private parse(run: LineRun): Batch {
    const { batch, fields } = this;
    const hadRunOn = batch.firstRunOnLine > 0;
    batch.count = 0;
    fields.startLine(0);
    this.format ??= this.skipToFirstAccess(run.end);
    if (run.isCut && !this.format?.isList) throw this.lineTooLong();
    if (this.format) this.readRun(this.format, run.end);
    if (run.isCut) batch.line--;
    this.accesses += batch.count;
    if (batch.firstRunOnLine > 0 && !hadRunOn) this.warnOfRunOn(batch.firstRunOnLine);
    return batch;
  }

  private readRun(format: TraceFormat, end: number): void {
    try {
      // A page out of bounds needs the slower path, which knows its place in the line.
      if (this.options.pageBound === undefined) format.readPlainLines?.(this.fields, this.batch, end);
      this.readAccesses(format, end);
    } catch (error) {
      throw error instanceof FieldError ? lineError(this.place(), this.fields, format, error) : error;
    }
  }

  private readAccesses(format: TraceFormat, end: number): void {
    const { batch, fields } = this;
    while (fields.at < end) {
      if (fields.hasField()) {
        format.read(fields, batch);
        if (!format.isList) fields.endOfLine();
      } else {
        this.refuseSpreadsheetError();
        fields.nextLine();
        batch.line++;
      }
    }
  }

  /** Leaves the cursor on the first access and returns its format, unless the run ends first. */
  private skipToFirstAccess(end: number): TraceFormat | undefined {
    const { fields } = this;
    for (; fields.at < end; fields.nextLine(), this.batch.line++) {
      const words = fields.words();
      this.refuseSpreadsheetError();
      if (words.length === 0) continue;
      fields.startLine(fields.lineStart);
      if (isBinary(fields)) throw binaryError(this.place());
      if (looksLikeAccess(words)) {
        if (this.titles[0]?.text.startsWith("Page Size:") && words.length === 5) throw this.notATrace();
        for (const { place, text } of this.titles)
          this.options.warn?.(`${place}: skipped the heading "${text}"`);
        return this.options.format ?? closestFormat(words);
      }
      this.titles.push({ place: this.place(), text: excerpt(fields) });
      if (this.titles.length > MAX_TITLE_LINES) throw this.notATrace();
    }
    return undefined;
  }

  private refuseSpreadsheetError(): void {
    const error = this.fields.spreadsheetError();
    if (!error) return;
    throw new VmmError(
      `${this.place()}: ${error} is a spreadsheet's error, not a value`,
      `| ${excerpt(this.fields)}`,
      "Mend the cell and export the trace again.",
    );
  }

  private place(line = this.batch.line): string {
    return `${printable(this.options.name)}:${line}`;
  }

  private warnOfRunOn(line: number): void {
    this.options.warn?.(
      `${this.place(line)}: the offset is past the end of its page, so the access runs on into a later one ` +
        "(offsets count 4-byte words; said only once)",
    );
  }

  private lineTooLong(): VmmError {
    return new VmmError(
      `${this.place(this.format ? this.batch.line : this.batch.line - 1)}: the line is longer than ${grouped(MAX_LINE_BYTES)} bytes`,
      "Put each access on a line of its own.",
    );
  }

  private notATrace(): VmmError {
    const [{ place, text }] = this.titles;
    if (text.startsWith("Page Size:")) {
      return new VmmError(
        `${place}: this is a log, not a trace`,
        "Check the order of the arguments: the trace comes first.",
      );
    }
    return new VmmError(
      `${place}: this is not an access, and no trace follows it`,
      `| ${text}`,
      'A trace has lines like "write 2 16 12", "7, 0, 1" or "0041f7a0 R". Start a comment with #.',
    );
  }
}
