// Times whole processes. Commands take turns, so that a noisy machine slows them all alike.

import { mkdirSync } from "node:fs";
import { resolve } from "node:path";

export const VMM = resolve("vmm");
export const WORK = resolve(".cache/benchmark");

export type Command = readonly string[];

export function compared(trace: string, frames: number, policy: string): Command {
  return [VMM, "compare", trace, "--policies", policy, "--frames", `${frames}`];
}

export interface Sample {
  readonly ms: number;
  readonly out: string;
}

export function runOnce(command: Command): Sample {
  mkdirSync(WORK, { recursive: true });
  const startedAt = performance.now();
  const result = Bun.spawnSync([...command], { cwd: WORK, env: { ...process.env, LC_ALL: "C" } });
  const ms = performance.now() - startedAt;
  if (!result.success) throw new Error(`${command.join(" ")} failed: ${result.stderr}`);
  return { ms, out: result.stdout.toString() };
}

/** For making inputs. The script finds the binary in $0. */
export function prepare(script: string, ...args: readonly string[]): void {
  runOnce(["sh", "-ec", script, VMM, ...args]);
}

export function runForMemory(command: Command): Sample & { readonly peakMiB: number } {
  prepare('cc "$1" -o peak', `${import.meta.dir}/peak.c`);
  const { ms, out } = runOnce([`${WORK}/peak`, ...command]);
  const lastLine = out.lastIndexOf("\n");
  return { ms, out: out.slice(0, lastLine), peakMiB: Number(out.slice(lastLine)) / 1024 };
}

export const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1];

/** A figure without a target is only shown. */
export function show(name: string, value: number, target: number | undefined, detail = ""): void {
  const isMissed = target !== undefined && value > target;
  const verdict =
    target === undefined
      ? "no target"
      : `at most ${`${Number(target.toPrecision(3))}`.padEnd(5)} ${isMissed ? "MISSED" : "met"}`;
  const figure = value.toFixed(value < 0.1 ? 3 : value < 20 ? 2 : 0);
  console.log(`${name.padEnd(52)}${figure.padStart(6)}  ${verdict.padEnd(21)}${detail}`);
  if (isMissed) process.exitCode = 1;
}

/** Shows the median, over the rounds, of the subject's time divided by the yardstick's. */
export function showRatio(
  name: string,
  subject: Command,
  yardstick: Command,
  rounds: number,
  target?: number,
): void {
  const pairs = Array.from({ length: rounds }, () => [runOnce(subject).ms, runOnce(yardstick).ms]);
  const [ours, theirs] = [0, 1].map((side) => median(pairs.map((pair) => pair[side])).toFixed(0));
  show(name, median(pairs.map(([a, b]) => a / b)), target, `${ours} ms against ${theirs} ms`);
}

/** Compiles the C solution that VMM_BASELINE names. Undefined, with a note, if there is none. */
export function baseline(): string | undefined {
  const source = process.env.VMM_BASELINE;
  if (!source) {
    console.log("(skipped the ratios to C: set VMM_BASELINE to the source file of a solution)");
    return undefined;
  }
  prepare('cc -O2 "$1" -o baseline', resolve(source));
  return `${WORK}/baseline`;
}

export const UNIFORM_TRACE = '"$0" gen uniform --ops 90000 --pages 16 --writes 0.5 -o uniform.txt';
