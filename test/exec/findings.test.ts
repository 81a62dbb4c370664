import { expect, test } from "bun:test";
import { answerOf } from "../../src/exec/profile/findings.ts";

const MIB = 2 ** 20;
const point = (mebibytes, repeats) => ({ bytes: mebibytes * MIB, misses: 1000 + repeats, repeats });
// In a run of one second, 1,000 repeats add 10%.
const answer = (curve, lowerBounds = []) =>
  answerOf({
    peakResidentBytes: 294 * MIB,
    footprintBytes: 292 * MIB,
    seconds: 1,
    faultSeconds: 1e-4,
    unmeasured: [],
    curve,
    lowerBounds,
  });

test("the answer is the least size that is fast enough, and never more than the footprint", () => {
  expect(answer([point(128, 5000), point(256, 900), point(320, 0)])).toContain("With about 256 MiB");
  expect(answer([point(256, 5000), point(320, 0)])).toContain("With about 292 MiB");
  expect(answer([point(256, 5000)])).toContain("needs more than 256 MiB");
});

test("a size is called too little only if its part of the run proves that", () => {
  expect(answer([point(320, 0)], [point(128, 5000), point(224, 900)])).toContain("128 MiB is too little");
  expect(answer([point(320, 0)], [point(224, 900)])).toContain("Less may be enough too");
});
