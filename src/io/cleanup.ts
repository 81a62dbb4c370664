// Undoes half-finished work, such as a temporary file, when the process exits or is interrupted.

import { existsSync, readFileSync } from "node:fs";

const STATUS_FILE = "/proc/self/status";

/** Under nohup a hang-up is ignored, and listening for it would undo that. It is the mask's lowest bit. */
function ignoresHangUp(): boolean {
  return existsSync(STATUS_FILE) && /^SigIgn:.*[13579bdf]$/m.test(readFileSync(STATUS_FILE, "latin1"));
}

const INTERRUPTS: NodeJS.Signals[] = ["SIGINT", "SIGTERM", "SIGQUIT"];
if (!ignoresHangUp()) INTERRUPTS.push("SIGHUP");

const pending = new Set<() => void>();

function runPending(): void {
  for (const undo of [...pending].reverse()) undo();
  pending.clear();
}

function interrupt(signal: NodeJS.Signals): void {
  runPending();
  listen("off");
  // Dying of the signal, and not by exit, tells a shell script to stop too.
  process.kill(process.pid, signal);
}

function listen(change: "on" | "off"): void {
  process[change]("exit", runPending);
  for (const signal of INTERRUPTS) process[change](signal, interrupt);
}

/** Runs `undo` if the process ends before the returned function is called. */
export function undoOnExit(undo: () => void): () => void {
  if (pending.size === 0) listen("on");
  pending.add(undo);
  return () => {
    if (pending.delete(undo) && pending.size === 0) listen("off");
  };
}
