// Every policy. Help, `compare` and `report` list them from here, in this order.

import { VmmError } from "../support/errors.ts";
import { unknownName } from "../support/suggest.ts";
import { listed } from "../support/text.ts";
import { arc } from "./arc.ts";
import { clock } from "./clock.ts";
import { fifo } from "./fifo.ts";
import { lfu } from "./lfu.ts";
import { lru } from "./lru.ts";
import { mru } from "./mru.ts";
import { opt } from "./opt.ts";
import type { PolicySpec } from "./policy.ts";
import { random } from "./random.ts";
import { s3fifo } from "./s3fifo.ts";
import { sieve } from "./sieve.ts";
import { third, thirdReadOnly } from "./third.ts";

export const POLICIES: readonly PolicySpec[] = [
  fifo,
  third,
  thirdReadOnly,
  clock,
  random,
  lru,
  mru,
  lfu,
  arc,
  sieve,
  s3fifo,
  opt,
];

export const namesOf = (policies: readonly PolicySpec[]): string[] => policies.map(({ name }) => name);

/** Looks a policy up by its name, in any letter case, or by its number in the course. */
export function findPolicy(name: string): PolicySpec | undefined {
  return POLICIES.find(
    (policy) => policy.name === name.toLowerCase() || policy.courseNumber?.toString() === name,
  );
}

export function policyNamed(name: string): PolicySpec {
  const policy = findPolicy(name);
  if (!policy) throw unknownName("policy", name, namesOf(POLICIES));
  return policy;
}

export function requireRealFaults(policy: PolicySpec, alternative: string): void {
  if (policy.realFaults) return;
  throw new VmmError(
    `${policy.name} cannot take real faults: it needs to see hits, and a hit raises no signal`,
    `Real faults work with ${listed(namesOf(POLICIES.filter(({ realFaults }) => realFaults)))}. ${alternative}`,
  );
}
