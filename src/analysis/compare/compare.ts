// Compares policies on one reading of a trace.

import type { TraceReader } from "../../trace/reader.ts";
import { tableFrameCounts } from "./frame-counts.ts";
import { parallelSweep } from "./parallel-sweep.ts";
import type { Comparison, Result } from "./results.ts";
import { streamedSweep } from "./streamed-sweep.ts";
import type { Plan } from "./sweep.ts";

/** Up to this many runs go side by side as the trace streams past. More gain from holding it. */
const MAX_STREAMED_RUNS = 6;

/** Without `frameCounts`, they are picked to suit the trace. */
export async function compare(
  reader: TraceReader,
  { policies, frameCounts, seed }: Omit<Plan, "frameCounts"> & Partial<Plan>,
  onProgress: (fractionDone: number) => void,
): Promise<Comparison> {
  const { parser } = reader;
  const canStream = frameCounts && !policies.some(({ looksAhead }) => looksAhead);
  let results: Result[];
  if (canStream && policies.length * frameCounts.length <= MAX_STREAMED_RUNS) {
    results = await streamedSweep(reader, { policies, frameCounts, seed });
  } else {
    const trace = await reader.hold();
    const plan = { policies, frameCounts: frameCounts ?? tableFrameCounts(trace.pages.count), seed };
    results = await parallelSweep(trace, plan, onProgress);
  }
  return { accesses: parser.accesses, pages: parser.pages.count, results };
}
