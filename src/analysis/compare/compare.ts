// Compares policies on one reading of a trace.

import { SimulatedEngine } from "../../paging/simulated-engine.ts";
import type { TraceReader } from "../../trace/reader.ts";
import { tableFrameCounts } from "./frame-counts.ts";
import { parallelSweep } from "./parallel-sweep.ts";
import type { Comparison, Result } from "./results.ts";
import type { Plan } from "./sweep.ts";

/** Up to this many runs go side by side as the trace streams past. More gain from holding it and using every core. */
const MAX_STREAMED_RUNS = 6;

async function stream(reader: TraceReader, { policies, frameCounts, seed }: Plan): Promise<Result[]> {
  const runs = policies.flatMap((policy) =>
    frameCounts.map((frames) => ({
      policy,
      frames,
      engine: new SimulatedEngine({ policy, frames, pageSize: 1, seed }),
    })),
  );
  for await (const { references, count } of reader.batches()) {
    for (const { engine } of runs) engine.tally(references, 0, count);
  }
  return runs.map(({ policy, frames, engine }) => {
    const { misses, writeBacks } = engine.pager.totals;
    return { policy: policy.name, frames, misses, writeBacks };
  });
}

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
    results = await stream(reader, { policies, frameCounts, seed });
  } else {
    const trace = await reader.hold();
    const plan = { policies, frameCounts: frameCounts ?? tableFrameCounts(trace.pages.count), seed };
    results = await parallelSweep(trace, plan, onProgress);
  }
  return { accesses: parser.accesses, pages: parser.pages.count, results };
}
