// What `vmm exec` finds.

import { expect, test } from "bun:test";
import { Random } from "../../src/support/random.ts";
import { compiled, folderWith, json, SOAKS, sample, text, vmm } from "../support/harness.ts";
import { modelLog } from "../support/model.ts";
import { courseText, rowsOf } from "../support/traces.ts";

const MATRIX = compiled("../../samples/matrix");

function execute(words, cwd = folderWith()) {
  const result = vmm(`exec --log log --record record --stats stats ${words}`, { cwd });
  expect(result.code, result.err).toBe(0);
  return { ...result, cwd, log: text(cwd, "log"), stats: JSON.parse(text(cwd, "stats")) };
}

function bareProgram(accesses, source = "bare") {
  const lines = accesses.map(({ write, page, word }) => `${write ? "write" : "read"}(${page}, ${word}, 1)\n`);
  return compiled(source, "-static", "-nostdlib", `-I${folderWith({ "trace.h": lines.join("") })}`);
}

const PERFORMANCES = [
  [1, "bare"],
  [4, "bare"],
  [1, "looped"],
  [3, "looped"],
].map(([frames, source]) => {
  const random = new Random(frames);
  const accesses = Array.from({ length: 300 }, () => ({
    write: random.chance(0.4),
    page: random.below(7),
    word: random.below(2) * 517,
  }));
  return { frames, accesses, program: bareProgram(accesses, source) };
});

test.each([["fifo"], ["third"], ["third-ro"], ["clock"], ["enhanced"], ["random"], [sample("policy.ts")]])(
  "a bare program that performs a trace gives that trace's log under %s",
  (policy) => {
    for (const { frames, accesses, program } of PERFORMANCES) {
      const { log, stats } = execute(`${policy} -f ${frames} -- ${program}`);
      const shift = rowsOf(log)[0].split("\t\t")[1] - accesses[0].page;
      const shifted = log.replace(/(?<=^\d\t\t(\d+\t\t)?)\d+/gm, (page) => page - shift);
      expect(shifted).toBe(modelLog(policy.endsWith(".ts") ? "clock" : policy, frames, accesses));
      expect(stats).toMatchObject({ frames, faults: rowsOf(log).length, exitCode: 0 });
    }
  },
);

test.each([["rows", 64, 128], ["columns", 256, 128], ...(SOAKS ? [["columns", 64, 128 * 512]] : [])])(
  "the matrix by %s in %i frames has the textbook's %i page faults",
  (order, frames, expected) => {
    const { log, stats, err } = execute(`fifo -f ${frames} -- ${MATRIX} ${order}`);
    const region = stats.regions.find(({ name }) => name === "matrix data");
    const misses = rowsOf(log).filter((row) => row[0] === "1" && /^\d\t\t22906492\d+\t/.test(row));
    // The loader and the C library touch a few other pages of the file's data.
    expect(misses.length - expected).toBeWithin(0, 4);
    expect(region.misses - expected).toBeWithin(0, 8);
    expect(stats.regions.reduce((sum, { pages }) => sum + pages, 0)).toBe(stats.pages);
    expect(stats.regions.reduce((sum, { misses }) => sum + misses, 0)).toBe(stats.misses);
    expect(err).toMatch(
      /pages touched.*peak resident size.*page faults.*write-backs.*matrix data +13\d .*libc/s,
    );
  },
);

const WORDS = () => folderWith({ "in.txt": vmm("gen uniform --ops 250 --pages 99999").out });

test.each([["third"], ["third-ro"], ["random"]])(
  "under %s, a run repeats and its recording replays",
  (policy) => {
    const words = `${policy} -f 8 -- env LC_ALL=C sort --parallel=1 -S 1M in.txt`;
    const first = execute(words, WORDS());
    expect(first.stats.regions.map(({ name }) => name)).toContain("sort data");
    expect(execute(words, first.cwd).log).toBe(first.log);
    expect(vmm(`${policy} record -f 8`, { cwd: first.cwd })).toMatchObject({
      out: first.log,
      err: expect.not.stringContaining("warning"),
    });
  },
);

test("a recording at few frames stands in for the full trace at four times as many", () => {
  const trace = vmm("gen zipf --ops 6000 --pages 64").out.trim().split("\n");
  const accesses = trace.map((line) => ({
    write: line[0] === "w",
    page: line.split(" ")[1],
    word: 0,
    value: 1,
  }));
  const { cwd } = execute(`fifo -f 4 -- ${bareProgram(accesses)}`);
  const flags = "--policies lru,clock,opt --frames 16,32,64 --json";
  const recorded = json(`compare record ${flags}`, { cwd }).results;
  for (const [at, { misses }] of json(`compare - ${flags}`, {
    input: courseText(accesses),
  }).results.entries())
    expect(Math.abs(recorded[at].misses / misses - 1)).toBeLessThan(0.05);
  const fewer = (words, options) =>
    json(`compare ${words} --policies lru -f 1 --json`, options).results[0].misses;
  expect(fewer("record", { cwd })).toBeLessThan(0.9 * fewer("-", { input: courseText(accesses) }));
});

test("the summary says what it did not see, and --quiet silences it", () => {
  expect(execute("fifo -- env -S sh\t-c\ttrue|true").err).toContain(
    "2 child processes, which vmm did not page",
  );
  expect(execute("fifo -q -- true").err).toBe("");
  expect(vmm("exec fifo -- true").err).toMatch(/^Most of the memory was not paged: code.*write-backs\n/s);
});
