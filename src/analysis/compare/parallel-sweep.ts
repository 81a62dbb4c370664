// Spreads a large sweep over every core. The trace is shared, not copied to each Worker.

import type { HeldTrace } from "../../trace/held-trace.ts";
import type { Result } from "./results.ts";
import { type Plan, runTask, type Task, tasksOf, type Workload, workloadOf } from "./sweep.ts";

/** Where the build puts the Worker's code in the executable. */
declare const EMBEDDED_SWEEP_WORKER: string | undefined;

/** With fewer accesses to simulate than this, starting a Worker takes longer than it saves. */
const WORTH_A_WORKER = 5_000_000;
/** Tasks travel in parcels of about this many accesses, so that messages cost little beside them. */
const PARCEL_ACCESSES = 500_000;

export type WorkerRequest = { readonly workload: Workload } | { readonly tasks: readonly Task[] };

type Runner = (tasks: readonly Task[]) => Result[] | Promise<Result[]>;

function shared(array: Int32Array): Int32Array {
  const copy = new Int32Array(new SharedArrayBuffer(array.byteLength));
  copy.set(array);
  return copy;
}

function startWorkers(count: number, { references, future, ...rest }: Workload): Worker[] {
  const workload = { ...rest, references: shared(references), future: future && shared(future) };
  const code =
    typeof EMBEDDED_SWEEP_WORKER === "string" ? EMBEDDED_SWEEP_WORKER : `${import.meta.dir}/sweep-worker.ts`;
  return Array.from({ length: count }, () => {
    const worker = new Worker(code);
    worker.postMessage({ workload } satisfies WorkerRequest);
    return worker;
  });
}

function runnerOn(worker: Worker): Runner {
  return (tasks) =>
    new Promise((resolve, reject) => {
      worker.onmessage = ({ data }: MessageEvent<Result[]>): void => resolve(data);
      worker.onerror = ({ message }): void => reject(new Error(`a Worker failed: ${message}`));
      worker.postMessage({ tasks } satisfies WorkerRequest);
    });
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
  const workers = threads >= 2 ? startWorkers(Math.floor(threads), workload) : [];
  const runHere: Runner = (parcel) => parcel.flatMap((task) => runTask(task, workload));
  const parcelSize = Math.ceil(PARCEL_ACCESSES / (trace.count + 1));
  const parcels: Result[][] = [];
  let [taken, done] = [0, 0];

  async function work(run: Runner): Promise<void> {
    while (taken * parcelSize < tasks.length) {
      const index = taken++;
      parcels[index] = await run(tasks.slice(index * parcelSize, (index + 1) * parcelSize));
      onProgress(Math.min(1, (++done * parcelSize) / tasks.length));
    }
  }

  try {
    await Promise.all((workers.length > 0 ? workers.map(runnerOn) : [runHere]).map(work));
  } finally {
    for (const worker of workers) worker.terminate();
  }
  return parcels.flat();
}
