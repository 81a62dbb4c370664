// The engine without signals: the pager checks each access itself.

import { type Batch, pageOf, writeOf } from "../trace/batch.ts";
import type { Engine } from "./engine.ts";
import type { FaultSink, Totals } from "./fault.ts";
import { Pager, type PagerSettings } from "./pager.ts";

const SLICE = 2 ** 14;

export class SimulatedEngine implements Engine {
  readonly pager: Pager;
  readonly signals = 0;

  constructor(settings: PagerSettings) {
    this.pager = new Pager(settings);
  }

  run({ count, references, offsets }: Batch, sink: FaultSink): void {
    const { pager } = this;
    for (let i = 0; i < count; i++) {
      if (pager.access(pageOf(references[i]), writeOf(references[i]), offsets[i])) sink.add(pager.fault);
    }
  }

  /** For callers that want the totals and no log. */
  tally(references: Int32Array): Totals {
    // Short calls let the compiler swap in faster code sooner than one long loop does.
    for (let from = 0; from < references.length; from += SLICE) {
      this.tallySlice(references, from, Math.min(from + SLICE, references.length));
    }
    return this.pager.totals;
  }

  close(): void {}

  private tallySlice(references: Int32Array, from: number, to: number): void {
    const { pager } = this;
    for (let i = from; i < to; i++) pager.access(pageOf(references[i]), writeOf(references[i]), 0);
  }
}
