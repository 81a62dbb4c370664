// Runs a few policies as the trace streams past. This thread parses into one buffer while Workers simulate the other.

import type { TraceReader } from "../../trace/reader.ts";
import type { Result } from "./results.ts";
import { SideBySide, type StreamedRun } from "./side-by-side.ts";
import type { Plan } from "./sweep.ts";
import { SweepWorker, sharedArray } from "./workers.ts";

/** A trace that fits in one buffer is done before a Worker could start. */
const BUFFER_ACCESSES = 2 ** 18;

interface Simulator {
  feed(references: Int32Array): Result[] | Promise<Result[]>;
  stop?(): void;
}

function onWorkers(runs: readonly StreamedRun[]): Simulator {
  const share = Math.ceil(runs.length / navigator.hardwareConcurrency);
  const workers = Array.from({ length: Math.ceil(runs.length / share) }, () => new SweepWorker());
  return {
    async feed(references) {
      const asked = workers.map((worker, at) =>
        worker.ask({ runs: runs.slice(at * share, (at + 1) * share), references }),
      );
      return (await Promise.all(asked)).flat();
    },
    stop() {
      for (const worker of workers) worker.stop();
    },
  };
}

export async function streamedSweep(
  reader: TraceReader,
  { policies, frameCounts, seed }: Plan,
): Promise<Result[]> {
  const runs = policies.flatMap(({ name }) => frameCounts.map((frames) => ({ policy: name, frames, seed })));
  let [filling, spare] = [sharedArray(BUFFER_ACCESSES), sharedArray(BUFFER_ACCESSES)];
  let filled = 0;
  let simulator: Simulator | undefined;
  let running: Promise<unknown> = Promise.resolve();
  try {
    for await (const { references, count } of reader.batches()) {
      if (filled + count > BUFFER_ACCESSES) {
        simulator ??= navigator.hardwareConcurrency > 1 ? onWorkers(runs) : new SideBySide(runs);
        await running;
        running = Promise.resolve(simulator.feed(filling.subarray(0, filled)));
        // A failure is thrown at the next await. Until then it must not count as unhandled.
        running.catch(() => {});
        [filling, spare, filled] = [spare, filling, 0];
      }
      filling.set(references.subarray(0, count), filled);
      filled += count;
    }
    await running;
    return await (simulator ?? new SideBySide(runs)).feed(filling.subarray(0, filled));
  } finally {
    simulator?.stop?.();
  }
}
