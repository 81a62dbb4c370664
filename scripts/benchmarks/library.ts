// mmInit: its memory with swap, and the cost of its faults without.

import { baseline, prepare, runForMemory, runOnce, show, showRatio, UNIFORM_TRACE } from "./measure.ts";

const WORKLOAD = [process.execPath, `${import.meta.dir}/library-workloads.ts`];

export function library(): void {
  const { peakMiB, ms, out } = runForMemory(WORKLOAD);
  show(
    "1 GiB through 16 MiB of frames, peak MiB",
    peakMiB,
    128,
    `${out} faults in ${(ms / 1000).toFixed(1)} s`,
  );

  const solution = baseline();
  if (!solution) return;
  prepare(UNIFORM_TRACE);
  // Both take the same faults, so the ratio of their times is the ratio of their costs per fault.
  const ours = [...WORKLOAD, "uniform.txt"];
  const name = `library, each of ${runOnce(ours).out} faults / C`;
  showRatio(name, ours, [solution, "2", "4", "uniform.txt"], 5, 3);
}
