// Progress on a terminal, once a job has run long enough for someone to wonder.

import { percent } from "../support/text.ts";
import { showStatus } from "./terminal.ts";

const FIRST_AFTER_MS = 500;
const INTERVAL_MS = 100;

let dueAt = FIRST_AFTER_MS;

/** `describe` is called only when an update is due. */
export function showProgress(describe: () => string, fractionDone?: number): void {
  if (performance.now() < dueAt) return;
  dueAt = performance.now() + INTERVAL_MS;
  showStatus(
    fractionDone === undefined ? describe() : `${percent(fractionDone, 0).padStart(4)}  ${describe()}`,
  );
}
