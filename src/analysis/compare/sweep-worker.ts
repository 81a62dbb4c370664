// One thread of a sweep. It answers each request with its results.

import type { Result } from "./results.ts";
import { SideBySide } from "./side-by-side.ts";
import { runTask } from "./sweep.ts";
import type { Request } from "./workers.ts";

let streamed: SideBySide | undefined;

function answer(request: Request): Result[] {
  if ("runs" in request) {
    streamed ??= new SideBySide(request.runs);
    return streamed.feed(request.references);
  }
  return request.tasks.flatMap((task) => runTask(task, request.workload));
}

addEventListener("message", ({ data }: MessageEvent<Request>) => postMessage(answer(data)));
