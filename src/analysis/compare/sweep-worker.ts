// One thread of a parallel sweep: it is given the workload once, then parcels of tasks.

import type { WorkerRequest } from "./parallel-sweep.ts";
import { runTask, type Workload } from "./sweep.ts";

let workload: Workload;

addEventListener("message", ({ data }: MessageEvent<WorkerRequest>) => {
  if ("workload" in data) workload = data.workload;
  else postMessage(data.tasks.flatMap((task) => runTask(task, workload)));
});
