// Simulation, beside `wc -w`, which does little more than read the same file.

import { type Command, prepare, runForMemory, show, showRatio, VMM } from "./measure.ts";

const TARGETS = { fifo: 2, clock: 2, lru: 2, sieve: 2, arc: 3.5, lfu: 3.5, s3fifo: 3.5, opt: 8 };
/** The collector's timing moves the peak by a few MiB. */
const SAME_MEMORY = 1.1;

const run = (policy: string, trace: string): Command => [
  VMM,
  "compare",
  trace,
  "--policies",
  policy,
  "--frames",
  "10000",
];

export function compare(): void {
  prepare(`"$0" gen zipf --ops 10000000 --pages 100000 | cut -d' ' -f2 >zipf.txt
    for i in 0 1 2 3 4 5 6 7 8 9; do cat zipf.txt; done >zipf-x10.txt`);
  for (const [policy, target] of Object.entries(TARGETS)) {
    showRatio(
      `${policy}, 10 million accesses / wc -w`,
      run(policy, "zipf.txt"),
      ["wc", "-w", "zipf.txt"],
      9,
      target,
    );
  }
  const [long, short] = [run("lru", "zipf-x10.txt"), run("lru", "zipf.txt")];
  showRatio("lru, time for ten times the trace", long, short, 5, 11);
  const [longPeak, shortPeak] = [long, short].map((command) => runForMemory(command).peakMiB);
  const detail = `${longPeak.toFixed(0)} MiB against ${shortPeak.toFixed(0)} MiB`;
  show("lru, memory for ten times the trace", longPeak / shortPeak, SAME_MEMORY, detail);
}
