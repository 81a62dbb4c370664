// Gives each page of a trace a small dense id, in order of first use. Everything downstream indexes
// arrays by id, so memory follows the pages touched and not the size of their numbers.

import { VmmError } from "../support/errors.ts";
import { grown } from "../support/grow.ts";
import { MAX_DISTINCT_PAGES } from "../support/limits.ts";
import { grouped } from "../support/text.ts";

/** An exact integer: a number up to 2^53 - 1, and a bigint only above that. */
export type Whole = number | bigint;

export function toWhole(value: bigint): Whole {
  return value <= Number.MAX_SAFE_INTEGER ? Number(value) : value;
}

const DIRECT_PAGES = 2 ** 20;
const WIDE = -1;

export class PageIndex {
  count = 0;
  private numbers = new Float64Array(64);
  private readonly wideNumbers = new Map<number, bigint>();

  // Three lookups, by the size of the page number. Each holds id + 1, so that zero means "new".
  private direct = new Int32Array(64);
  private hashed = new Int32Array(64);
  private hashedCount = 0;
  private readonly wide = new Map<bigint, number>();

  idOf(page: Whole): number {
    if (typeof page === "bigint") return this.wideId(page);
    if (page >= DIRECT_PAGES) return this.hashedId(page);
    const known = page < this.direct.length ? this.direct[page | 0] : 0;
    return known === 0 ? this.addDirect(page) : known - 1;
  }

  numberOf(id: number): Whole {
    const page = this.numbers[id];
    return page === WIDE ? (this.wideNumbers.get(id) ?? page) : page;
  }

  /** The length of the longest page number, for the width of a column. */
  mostDigits(): number {
    let largest: Whole = 0;
    for (let id = 0; id < this.count; id++) {
      const page = this.numberOf(id);
      if (page > largest) largest = page;
    }
    return `${largest}`.length;
  }

  private add(page: number): number {
    if (this.count === MAX_DISTINCT_PAGES) {
      throw new VmmError(
        `the trace touches more than ${grouped(MAX_DISTINCT_PAGES)} distinct pages, which is the limit`,
        "Use a larger --page-size or a part of the trace.",
      );
    }
    if (this.count === this.numbers.length) this.numbers = grown(this.numbers, this.count + 1);
    this.numbers[this.count] = page;
    return this.count++;
  }

  private addDirect(page: number): number {
    if (page >= this.direct.length) this.direct = grown(this.direct, page + 1);
    const id = this.add(page);
    this.direct[page] = id + 1;
    return id;
  }

  private hashedId(page: number): number {
    const slot = this.probe(page);
    if (this.hashed[slot] !== 0) return this.hashed[slot] - 1;
    const id = this.add(page);
    this.hashed[slot] = id + 1;
    if (++this.hashedCount * 2 > this.hashed.length) this.rehash();
    return id;
  }

  /** The slot that holds `page`, or the empty one where it belongs. */
  private probe(page: number): number {
    const { hashed, numbers } = this;
    const mask = hashed.length - 1;
    const folded = (page | 0) ^ Math.imul((page / 2 ** 32) | 0, 0x85ebca6b);
    let slot = Math.imul(folded ^ (folded >>> 15), 0x9e3779b1) >>> Math.clz32(mask);
    while (hashed[slot] !== 0 && numbers[hashed[slot] - 1] !== page) slot = (slot + 1) & mask;
    return slot;
  }

  private rehash(): void {
    this.hashed = new Int32Array(this.hashed.length * 2);
    for (let id = 0; id < this.count; id++) {
      if (this.numbers[id] >= DIRECT_PAGES) this.hashed[this.probe(this.numbers[id])] = id + 1;
    }
  }

  private wideId(page: bigint): number {
    let id = this.wide.get(page);
    if (id === undefined) {
      id = this.add(WIDE);
      this.wide.set(page, id);
      this.wideNumbers.set(id, page);
    }
    return id;
  }
}
