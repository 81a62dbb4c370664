// Runs each policy at each frame count on a trace in memory. The work is cut into tasks that any thread can take.

import { futureOf } from "../../paging/pager.ts";
import { SimulatedEngine } from "../../paging/simulated-engine.ts";
import { lru } from "../../policy/lru.ts";
import type { PolicySpec } from "../../policy/policy.ts";
import { policyNamed } from "../../policy/table.ts";
import type { HeldTrace } from "../../trace/held-trace.ts";
import { lruCurve } from "./lru-curve.ts";
import type { Result } from "./results.ts";

/** The one-pass curve costs about as much as this many separate runs. */
const LRU_CURVE_BREAK_EVEN = 6;

export interface Plan {
  readonly policies: readonly PolicySpec[];
  /** Rising. */
  readonly frameCounts: readonly number[];
  readonly seed: number;
}

/** Plain data, so that it can be sent to a Worker. */
export interface Workload {
  readonly references: Int32Array;
  readonly pageCount: number;
  readonly seed: number;
  readonly future?: Int32Array;
}

export interface Task {
  readonly policy: string;
  readonly frameCounts: readonly number[];
}

export function workloadOf(trace: HeldTrace, { policies, seed }: Plan): Workload {
  const future = policies.some(({ looksAhead }) => looksAhead) ? futureOf(trace) : undefined;
  return {
    references: trace.references.subarray(0, trace.count),
    pageCount: trace.pages.count,
    seed,
    future,
  };
}

export function tasksOf({ policies, frameCounts }: Plan): Task[] {
  return policies.flatMap((policy) =>
    policy === lru && frameCounts.length > LRU_CURVE_BREAK_EVEN
      ? [{ policy: policy.name, frameCounts }]
      : frameCounts.map((frames) => ({ policy: policy.name, frameCounts: [frames] })),
  );
}

export function runTask({ policy, frameCounts }: Task, workload: Workload): Result[] {
  const { references, pageCount, seed, future } = workload;
  if (frameCounts.length > 1) {
    const curve = lruCurve(references, pageCount);
    return frameCounts.map((frames) => {
      const at = Math.min(frames, pageCount);
      return { policy, frames, misses: curve.misses[at], writeBacks: curve.writeBacks[at] };
    });
  }
  const [frames] = frameCounts;
  // With a frame for every page nothing is evicted, whatever the policy.
  if (frames >= pageCount) return [{ policy, frames, misses: pageCount, writeBacks: 0 }];
  const engine = new SimulatedEngine({ policy: policyNamed(policy), frames, pageSize: 1, seed, future });
  const { misses, writeBacks } = engine.tally(references);
  return [{ policy, frames, misses, writeBacks }];
}

/** On this thread alone. */
export function sweep(trace: HeldTrace, plan: Plan): Result[] {
  const workload = workloadOf(trace, plan);
  return tasksOf(plan).flatMap((task) => runTask(task, workload));
}
