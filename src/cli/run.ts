// `vmm <policy> <trace> [out]`: the main job. Pages a trace and writes its fault log.

import { resolve } from "node:path";
import { undoOnExit } from "../io/cleanup.ts";
import { isStandardOutput, openOutput } from "../io/output.ts";
import type { Engine } from "../paging/engine.ts";
import { HardwareEngine } from "../paging/hardware-engine.ts";
import { logHeader } from "../paging/log.ts";
import { LogWriter } from "../paging/log-writer.ts";
import { futureOf, type PagerSettings } from "../paging/pager.ts";
import { SimulatedEngine } from "../paging/simulated-engine.ts";
import { SwapFile } from "../paging/swap-file.ts";
import type { PolicySpec } from "../policy/policy.ts";
import { POLICIES, requireRealFaults } from "../policy/table.ts";
import { breathe } from "../support/breathe.ts";
import { VmmError } from "../support/errors.ts";
import { unknownName } from "../support/suggest.ts";
import { counted, printable } from "../support/text.ts";
import type { Batch } from "../trace/batch.ts";
import { FORMATS } from "../trace/formats/table.ts";
import type { TraceReader } from "../trace/reader.ts";
import { defineCommand, ExitCode } from "./command.ts";
import {
  describeTotals,
  describeTrace,
  FRAMES_FLAG,
  openTrace,
  PAGE_SIZE_FLAG,
  POLICY_OPERAND,
  pageSizeFrom,
  QUIET_FLAG,
  SEED_FLAG,
  seedFrom,
  TRACE_FLAGS,
  TRACE_OPERAND,
} from "./flags.ts";
import { showProgress } from "./progress.ts";
import { type Job, jobFrom, makeCourseFolder } from "./run-forms.ts";
import { clearStatus, printJson, summarise } from "./terminal.ts";

const ENGINES = ["hardware", "simulated"] as const;
type EngineName = (typeof ENGINES)[number];

const HELD_BATCH_SIZE = 2 ** 16;

function chooseEngine(policy: PolicySpec, asked: string | undefined, wantsSwap: boolean): EngineName {
  const engine = ENGINES.find(
    (name) => name === (asked ?? (policy.realFaults || wantsSwap ? "hardware" : "simulated")),
  );
  if (!engine) throw unknownName("engine", asked ?? "", ENGINES);
  if (engine === "hardware") {
    requireRealFaults(policy, `Leave out ${wantsSwap ? "--swap" : "--engine"} to simulate ${policy.name}.`);
  } else if (wantsSwap) {
    throw new VmmError(
      "the simulated engine has no memory to swap",
      "Leave out --swap or --engine simulated.",
    );
  }
  return engine;
}

function startEngine(name: EngineName, settings: PagerSettings, swapPath?: string): Engine {
  if (name === "simulated") return new SimulatedEngine(settings);
  if (swapPath === undefined) return new HardwareEngine(settings);
  const swap = new SwapFile(swapPath);
  undoOnExit(swap.remove);
  return new HardwareEngine(settings, swap.descriptor);
}

/** A policy that looks ahead needs the whole trace first. For any other it streams. */
async function accessesFor(
  policy: PolicySpec,
  reader: TraceReader,
): Promise<{ batches: AsyncIterable<Batch>; future?: Int32Array }> {
  if (!policy.looksAhead) return { batches: reader.batches() };
  const trace = await reader.hold("offsets");
  async function* batches(): AsyncGenerator<Batch> {
    let done = 0;
    for (const batch of trace.batches(HELD_BATCH_SIZE)) {
      yield batch;
      done += batch.count;
      showProgress(() => `running ${policy.name}`, done / trace.count);
      await breathe();
    }
  }
  return { batches: batches(), future: futureOf(trace) };
}

function summary(job: Job, engineName: EngineName, engine: Engine, reader: TraceReader): string {
  return (
    `${job.policy.name}, ${counted(job.frames, "frame")}, ${engineName} engine: ${describeTrace(reader)}, ` +
    describeTotals(engine.pager.totals) +
    (job.isCourseForm ? ` -> ${printable(job.out)}` : "")
  );
}

export const command = defineCommand({
  name: "vmm",
  description: "vmm pages real memory with mmap, mprotect and SIGSEGV, and logs each fault.",
  usage: [
    "vmm <policy> <trace> [out] [flags]",
    "vmm <1|2> <frames> <trace>    (the course's form: writes output/result-...)",
  ],
  args: {
    ...POLICY_OPERAND,
    ...TRACE_OPERAND,
    out: {
      type: "positional",
      required: false,
      description: "Where the log goes (default: standard output)",
    },
    ...FRAMES_FLAG,
    engine: {
      type: "string",
      valueHint: "E",
      description: "hardware (the default where possible) or simulated",
    },
    ...TRACE_FLAGS,
    ...PAGE_SIZE_FLAG,
    ...SEED_FLAG,
    swap: {
      type: "string",
      valueHint: "FILE",
      description: "Really move evicted pages out to this new file",
    },
    json: { type: "boolean", description: "Print the totals as JSON (needs out)" },
    ...QUIET_FLAG,
  },
  glossaries: {
    "POLICIES AND THEIR VICTIMS (* takes real faults)": POLICIES.map((policy) => [
      `${policy.name}${policy.realFaults ? "*" : ""}${policy.courseNumber ? ` (${policy.courseNumber})` : ""}`,
      policy.summary,
    ]),
    "TRACE FORMATS": FORMATS.map(({ name, example }) => [name, example]),
  },
  examples: [
    "vmm third in.txt out.txt",
    "vmm 2 4 input_1",
    "echo 7 0 1 2 0 3 0 4 | vmm lru - --frames 3",
    "vmm clock gcc.trace.gz out.txt -f 64 --json",
  ],

  async run(args) {
    const job = jobFrom(args._, args.frames);
    const { policy, frames } = job;
    const engineName = chooseEngine(policy, args.engine, args.swap !== undefined);
    const [pageSize, seed] = [pageSizeFrom(args["page-size"]), seedFrom(args.seed)];
    if (args.json && isStandardOutput(job.out)) {
      throw new VmmError("--json needs standard output to itself", "Name a file for the log, or /dev/null.");
    }
    if (args.swap !== undefined && resolve(args.swap) === resolve(job.out)) {
      throw new VmmError("the swap file and the output are the same file", "Give --swap another name.");
    }

    const reader = openTrace({ ...args, trace: job.trace }, pageSize);
    if (job.isCourseForm) makeCourseFolder();
    const output = openOutput(job.out, reader.input);
    const { batches, future } = await accessesFor(policy, reader);
    const engine = startEngine(engineName, { policy, frames, pageSize, seed, future }, args.swap);
    const log = new LogWriter(logHeader(pageSize, frames), reader.parser.pages, (bytes) => {
      if (job.out === "-") clearStatus();
      output.write(bytes);
    });
    for await (const batch of batches) engine.run(batch, log);
    log.flush();
    const { accesses, pages, format } = reader.parser;
    const result = {
      policy: policy.name,
      engine: engineName,
      frames,
      accesses,
      ...engine.pager.totals,
      signals: engine.signals,
    };
    engine.close();
    output.commit();

    if (args.json) printJson({ ...result, pages: pages.count, pageSize, format: format?.name ?? null });
    else summarise(summary(job, engineName, engine, reader));
    return ExitCode.Success;
  },
});
