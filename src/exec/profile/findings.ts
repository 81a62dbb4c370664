// What a profile shows, in sentences and tables. The command and the page both speak through these.

import { grouped, inBytes, listed, percent } from "../../support/text.ts";
import type { Culprit, Point, Profile } from "./profile.ts";

/** A program keeps near its speed if page faults add at most this share to its time. */
const NEAR_ITS_SPEED = 0.1;

type Rows = string[][];

export function inTime(seconds: number): string {
  const [unit, size] =
    seconds >= 1 || seconds === 0 ? ["s", 1] : seconds >= 1e-3 ? ["ms", 1e-3] : ["µs", 1e-6];
  return `${grouped(Number((seconds / size).toPrecision(2)))} ${unit}`;
}

const addedShare = ({ repeats }: Pick<Point, "repeats">, { seconds, faultSeconds }: Profile): number =>
  (repeats * faultSeconds) / seconds;

export const enoughIn = (profile: Profile): Point | undefined =>
  profile.curve.find((point) => addedShare(point, profile) <= NEAR_ITS_SPEED);

export const describeParts = (parts: Profile["unmeasured"]): string =>
  listed(parts.map(({ name, bytes }) => `${name} (${inBytes(bytes)})`));

export function answerOf(profile: Profile): string {
  const { curve, peakResidentBytes, footprintBytes, unmeasured } = profile;
  const facts = `Peak resident size ${inBytes(peakResidentBytes)}, footprint ${inBytes(footprintBytes)}.`;
  const enough = enoughIn(profile);
  if (curve.length === 0) return `${facts} None of the sizes could be measured.`;
  if (!enough)
    return `${facts} To run near its full speed, the program needs more than ${inBytes(curve[curve.length - 1].bytes)}.`;
  // Memory that holds the whole footprint evicts nothing, so more than that is never needed.
  const needed = Math.min(enough.bytes, footprintBytes);
  const extra = unmeasured.reduce((sum, { bytes }) => sum + bytes, 0);
  const tooLittle = profile.lowerBounds.findLast(
    (bound) => bound.bytes < needed && addedShare(bound, profile) > NEAR_ITS_SPEED,
  );
  const below = tooLittle
    ? ` ${inBytes(tooLittle.bytes)} is too little: at that size, a part of the run already had too many page faults. The sizes between were not measured.`
    : " Less may be enough too, but smaller sizes were not measured.";
  const less = enough === curve[0] ? below : "";
  return (
    `${facts} With about ${inBytes(needed)} of memory, page faults add at most ${percent(NEAR_ITS_SPEED, 0)} to the program's time.${less}` +
    (extra > 0.1 * needed ? ` Allow up to ${inBytes(extra)} more for what was not measured.` : "")
  );
}

export function curveRows(profile: Profile, points: readonly Point[]): Rows {
  return [
    ["memory", "page faults", "first touches", "repeats", "added time", "slowdown"],
    ...points.map((point) => {
      const slowdown = 1 + addedShare(point, profile);
      return [
        inBytes(point.bytes),
        ...[point.misses, profile.firstTouches, point.repeats].map(grouped),
        inTime(point.repeats * profile.faultSeconds),
        `${slowdown < 10 ? slowdown.toFixed(1) : grouped(Number(slowdown.toPrecision(2)))}x`,
      ];
    }),
  ];
}

export function culpritRows(
  title: string,
  culprits: readonly Culprit[],
  { curve, firstTouches }: Profile,
): Rows {
  const all = curve[0]?.misses ?? firstTouches;
  return [
    [title, curve.length > 0 ? `page faults at ${inBytes(curve[0].bytes)}` : "first touches", "share"],
    ...culprits
      .filter(({ misses }) => misses >= all / 200)
      .map(({ name, object, misses }) => [
        object === "" || object === name || object === "kernel" ? name : `${name} (${object})`,
        grouped(misses),
        percent(misses / all, 0),
      ]),
  ];
}

export function methodOf({ sample, seconds, faultSeconds, leastMeasuredBytes, unmeasured }: Profile): string {
  const source = sample > 1 ? `from a sample of one page in ${grouped(sample)}` : "from all the pages";
  return (
    `These are estimates for LRU, ${source}. Sizes below ${inBytes(leastMeasuredBytes)} were not measured for the whole run. ` +
    `A repeat is a fault on a page that was used before. vmm assumes that each costs ${inTime(faultSeconds)}, in a run of about ${inTime(seconds)}.` +
    (unmeasured.length > 0 ? ` Not measured: ${describeParts(unmeasured)}.` : "")
  );
}
