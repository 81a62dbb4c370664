// Where a format puts the accesses it reads: turns addresses into pages, and pages into ids.

import { grouped } from "../support/text.ts";
import { type Batch, referenceTo } from "./batch.ts";
import { FieldError, MAX_64_BITS } from "./fields.ts";
import { PageIndex, toWhole, type Whole } from "./page-index.ts";

export class BatchBuilder implements Batch {
  count = 0;
  line = 1;
  /** The first line whose offset ran past the end of its page, or 0. */
  firstRunOnLine = 0;
  readonly pages = new PageIndex();
  readonly references: Int32Array;
  readonly offsets: Int32Array;
  readonly values: Int32Array;
  readonly lines: Uint32Array;

  constructor(
    capacity: number,
    private readonly pageSize: number,
    private readonly pageBound?: number,
  ) {
    this.references = new Int32Array(capacity);
    this.offsets = new Int32Array(capacity);
    this.values = new Int32Array(capacity);
    this.lines = new Uint32Array(capacity);
  }

  /** `offset` is within the page. */
  add(page: Whole, offset: number, write: number, value: number): void {
    if (this.pageBound !== undefined && page >= this.pageBound) this.refuse(page, this.pageBound);
    const index = this.count++;
    this.references[index] = referenceTo(this.pages.idOf(page), write);
    this.offsets[index] = offset;
    this.values[index] = value;
    this.lines[index] = this.line;
  }

  /** Starts the batch with the `count` page numbers that are in `references`: reads, one to a line. */
  addPageLines(count: number): void {
    const { references, lines, pages, line } = this;
    for (let i = 0; i < count; i++) {
      references[i] = referenceTo(pages.idOf(references[i]), 0);
      lines[i] = line + i;
    }
    this.offsets.fill(0, 0, count);
    this.count = count;
    this.line += count;
  }

  addAddress(address: Whole, write: number): void {
    if (typeof address === "bigint") {
      const pageSize = BigInt(this.pageSize);
      this.add(toWhole(address / pageSize), Number(address % pageSize), write, 0);
    } else {
      const page = Math.floor(address / this.pageSize);
      this.add(page, address - page * this.pageSize, write, 0);
    }
  }

  /** An offset past the end of the page runs on into the following pages, as pointer arithmetic does. */
  addRunningOn(page: Whole, offset: number, write: number, value: number): void {
    if (offset < this.pageSize) {
      this.add(page, offset, write, value);
      return;
    }
    this.firstRunOnLine ||= this.line;
    const reached = BigInt(page) + BigInt(Math.floor(offset / this.pageSize));
    if (reached > MAX_64_BITS) throw new FieldError("the offset runs past the last possible page");
    this.add(toWhole(reached), offset % this.pageSize, write, value);
  }

  private refuse(page: Whole, bound: number): never {
    throw new FieldError(
      `page ${page} is outside --pages ${bound}`,
      `Pages run from 0 to ${grouped(bound - 1)}. Raise --pages, or leave it out.`,
    );
  }
}
