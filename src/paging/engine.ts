// An engine performs a trace's accesses and has a pager serve the faults.

import type { Batch } from "../trace/batch.ts";
import type { FaultSink } from "./fault.ts";
import type { Pager } from "./pager.ts";

export interface Engine {
  readonly pager: Pager;
  /** The SIGSEGVs that the handler has counted. */
  readonly signals: number;
  run(batch: Batch, sink: FaultSink): void;
  close(): void;
}
