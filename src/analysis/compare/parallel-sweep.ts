// Spreads a large sweep over every core. The trace is shared, not copied to each Worker.

import { breathe } from "../../support/breathe.ts";
import type { HeldTrace } from "../../trace/held-trace.ts";
import type { Result } from "./results.ts";
import { type Plan, runTask, type Task, tasksOf, type Workload, workloadOf } from "./sweep.ts";
import { SweepWorker, sharedArray } from "./workers.ts";

/** With fewer accesses to simulate than this, starting a Worker takes longer than it saves. */
const WORTH_A_WORKER = 5_000_000;
/** Tasks travel in parcels of about this many accesses, so that messages cost little beside them. */
const PARCEL_ACCESSES = 500_000;

type Runner = (tasks: readonly Task[]) => Result[] | Promise<Result[]>;

function shared(array: Int32Array): Int32Array {
  const copy = sharedArray(array.length);
  copy.set(array);
  return copy;
}

function runnersOn(workers: readonly SweepWorker[], { references, future, ...rest }: Workload): Runner[] {
  const workload = { ...rest, references: shared(references), future: future && shared(future) };
  return workers.map((worker) => (tasks) => worker.ask({ tasks, workload }));
}

export async function parallelSweep(
  trace: HeldTrace,
  plan: Plan,
  onProgress: (fractionDone: number) => void,
): Promise<Result[]> {
  const workload = workloadOf(trace, plan);
  const tasks = tasksOf(plan);
  const threads = Math.min(
    navigator.hardwareConcurrency,
    tasks.length,
    (tasks.length * trace.count) / WORTH_A_WORKER,
  );
  const workers = Array.from({ length: threads >= 2 ? threads : 0 }, () => new SweepWorker());
  const runHere: Runner = (parcel) => parcel.flatMap((task) => runTask(task, workload));
  const parcelSize = Math.ceil(PARCEL_ACCESSES / (trace.count + 1));
  const parcels: Result[][] = [];
  let [taken, done] = [0, 0];

  async function work(run: Runner): Promise<void> {
    while (taken * parcelSize < tasks.length) {
      const index = taken++;
      parcels[index] = await run(tasks.slice(index * parcelSize, (index + 1) * parcelSize));
      onProgress(Math.min(1, (++done * parcelSize) / tasks.length));
      await breathe();
    }
  }

  try {
    await Promise.all((workers.length > 0 ? runnersOn(workers, workload) : [runHere]).map(work));
  } finally {
    for (const worker of workers) worker.stop();
  }
  return parcels.flat();
}
