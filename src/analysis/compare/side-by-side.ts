// A few runs that are fed a trace part by part, so that it need not be held.

import { SimulatedEngine } from "../../paging/simulated-engine.ts";
import { policyNamed } from "../../policy/table.ts";
import type { Result } from "./results.ts";

/** Plain data, so that it can be sent to a Worker. */
export interface StreamedRun {
  readonly policy: string;
  readonly frames: number;
  readonly seed: number;
}

export class SideBySide {
  private readonly engines: SimulatedEngine[];

  constructor(private readonly runs: readonly StreamedRun[]) {
    this.engines = runs.map(
      (run) => new SimulatedEngine({ ...run, policy: policyNamed(run.policy), pageSize: 1 }),
    );
  }

  /** Returns the results so far. */
  feed(references: Int32Array): Result[] {
    return this.runs.map(({ policy, frames }, index) => {
      const { misses, writeBacks } = this.engines[index].tally(references);
      return { policy, frames, misses, writeBacks };
    });
  }
}
