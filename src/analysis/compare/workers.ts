// The threads of a sweep, and what can be asked of one.

import type { Result } from "./results.ts";
import type { StreamedRun } from "./side-by-side.ts";
import type { Task, Workload } from "./sweep.ts";

/** Where the build puts the Worker's code in the executable. */
declare const EMBEDDED_SWEEP_WORKER: string | undefined;

/** Tasks on a whole trace, or the next part of a streamed one. The trace is in shared memory. */
export type Request =
  | { readonly tasks: readonly Task[]; readonly workload: Workload }
  | { readonly runs: readonly StreamedRun[]; readonly references: Int32Array };

export const sharedArray = (length: number): Int32Array =>
  new Int32Array(new SharedArrayBuffer(length * Int32Array.BYTES_PER_ELEMENT));

export class SweepWorker {
  private readonly worker = new Worker(
    typeof EMBEDDED_SWEEP_WORKER === "string" ? EMBEDDED_SWEEP_WORKER : `${import.meta.dir}/sweep-worker.ts`,
  );

  /** One request at a time. */
  ask(request: Request): Promise<Result[]> {
    return new Promise((resolve, reject) => {
      this.worker.onmessage = ({ data }: MessageEvent<Result[]>): void => resolve(data);
      this.worker.onerror = ({ message }): void => reject(new Error(`a Worker failed: ${message}`));
      this.worker.postMessage(request);
    });
  }

  stop(): void {
    this.worker.terminate();
  }
}
