// The main job has two command forms. This tells them apart, and says where each reads and writes.

import { existsSync, mkdirSync } from "node:fs";
import { makeUntilExit } from "../io/cleanup.ts";
import { attempt } from "../io/system-error.ts";
import { loadPolicy } from "../paging/load-policy.ts";
import { COURSE_FOLDER, courseLogPath } from "../paging/log.ts";
import type { PolicySpec } from "../policy/policy.ts";
import { VmmError } from "../support/errors.ts";
import { printable } from "../support/text.ts";
import { fixedMemory, framesFrom, type Memory, type MemoryArgs, memoryFrom } from "./memory-flags.ts";

export interface Form {
  readonly policy: PolicySpec;
  readonly memory: Memory;
  readonly trace: string;
  /** `-` is standard output. */
  readonly out: string;
  readonly isCourseForm: boolean;
}

export async function formOf(
  [policyName, second, third]: readonly string[],
  flags: MemoryArgs & { readonly format?: string },
  pageSize: number,
): Promise<Form> {
  const memory = memoryFrom(flags, pageSize);
  const policy = await loadPolicy(policyName, memory.frames());
  const isDigitString =
    flags.format?.toLowerCase() === "digits" && (third === undefined || second.length > 4);
  const isCount = /^[-+]?\d+$/.test(second) && !isDigitString;
  if (isCount && third === undefined && !existsSync(second)) {
    throw new VmmError(
      "the trace is missing",
      `Write: vmm ${policy.name} in.txt --frames ${second}`,
      ...(second.length > 4 ? ["If each digit is a page, add --format digits."] : []),
    );
  }
  if (!isCount || third === undefined) {
    return { policy, memory, trace: second, out: third ?? "-", isCourseForm: false };
  }
  // Read as the general form, `vmm third 4 in.txt` would overwrite in.txt with a log.
  if (policyName !== policy.courseNumber?.toString()) {
    const trace = printable(third);
    throw new VmmError(
      "this mixes vmm's two forms: a frame count comes second only after policy 1 or 2",
      `By name:       vmm ${policy.name} ${trace} out.txt --frames ${second}`,
      `Course form:   vmm ${policy.courseNumber ?? "<1|2>"} ${second} ${trace}`,
      `If the trace really is a file named ${second}, write ./${second}.`,
    );
  }
  if ((flags.frames ?? flags.memory) !== undefined) {
    throw new VmmError("the course's form has its frame count already", "Leave out --frames and --memory.");
  }
  const out = courseLogPath(policyName, second, third);
  return {
    policy,
    memory: fixedMemory(framesFrom(second, "the number of frames")),
    trace: third,
    out,
    isCourseForm: true,
  };
}

/** Makes the course's output folder. If the run then fails, the folder goes again. */
export function makeCourseFolder(): void {
  if (existsSync(COURSE_FOLDER)) return;
  makeUntilExit(COURSE_FOLDER, () =>
    attempt("create the folder", COURSE_FOLDER, () => mkdirSync(COURSE_FOLDER, { recursive: true })),
  );
}
