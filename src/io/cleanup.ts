// Undoes half-finished work, such as a temporary file, when the process exits or is interrupted.

import { readFileSync } from "node:fs";

/** Under nohup a hang-up is ignored, and listening for it would undo that. It is the mask's lowest bit. */
function ignoresHangUp(): boolean {
  try {
    const status = readFileSync("/proc/self/status", "utf8");
    return "13579bdf".includes(status[status.indexOf("\n", status.indexOf("SigIgn:")) - 1]);
  } catch {
    return false;
  }
}

const pending = new Set<() => void>();
let isListening = false;

function runPending(): void {
  for (const undo of [...pending].reverse()) undo();
  pending.clear();
}

function interrupt(signal: NodeJS.Signals): void {
  runPending();
  // Dying of the signal, and not by exit, tells a shell script to stop too.
  process.off(signal, interrupt);
  process.kill(process.pid, signal);
}

function listen(): void {
  process.on("exit", runPending);
  for (const signal of ["SIGINT", "SIGTERM", "SIGQUIT"]) process.on(signal, interrupt);
  if (!ignoresHangUp()) process.on("SIGHUP", interrupt);
  isListening = true;
}

/** Runs `undo` if the process ends before the returned function is called. */
export function undoOnExit(undo: () => void): () => void {
  if (!isListening) listen();
  pending.add(undo);
  return () => pending.delete(undo);
}
