// The log's file appears whole or not at all, and pipes, links and devices behave as with any Unix tool.

import { expect, test } from "bun:test";
import { linkSync, lstatSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { filesIn, folderWith, refusal, shell, text, VMM, vmm } from "../support/harness.ts";

const LONG = "1 2 3 4 5 6 7\n".repeat(5000);
const LOG = vmm("fifo -", { input: LONG }).out;
const setUp = (trace = LONG) => folderWith({ "in.txt": trace, "out.txt": "old" });

function expectUntouched(cwd) {
  expect(filesIn(cwd)).toEqual(["in.txt", "out.txt"]);
  expect(text(cwd, "out.txt")).toBe("old");
}

test("a bad line far into the trace leaves the old file", () => {
  const cwd = setUp(`${LONG}${LONG}8 x\n`);
  expect(refusal("fifo in.txt out.txt", { cwd })).toContain("in.txt:10001:");
  expectUntouched(cwd);
});

test("a failed write leaves the old file", () => {
  const cwd = setUp();
  const { code, err } = shell("ulimit -f 64; vmm fifo in.txt out.txt", { cwd });
  expect([code, err]).toEqual([2, expect.stringContaining("cannot write out.txt: the file size limit")]);
  expectUntouched(cwd);
  expect(refusal("fifo in.txt /dev/full", { cwd })).toContain("no space left");
});

test.each([["SIGINT"], ["SIGTERM"]])("%s leaves the old file and no swap file", async (signal) => {
  const cwd = setUp();
  const child = Bun.spawn([VMM, "fifo", "-", "out.txt", "--swap", "swap"], { cwd, stdin: "pipe" });
  // Without a pause, so that the signal comes as soon as the swap file exists.
  for (const end = Date.now() + 20_000; filesIn(cwd).length !== 4; )
    if (Date.now() > end) throw new Error("no swap file");
  child.kill(signal);
  await child.exited;
  expect(child.signalCode).toBe(signal);
  expectUntouched(cwd);
});

test("the input is refused as output under any name", () => {
  const cwd = setUp();
  symlinkSync("in.txt", join(cwd, "soft"));
  linkSync(join(cwd, "in.txt"), join(cwd, "hard"));
  for (const words of ["in.txt soft", "in.txt hard", "- in.txt <in.txt", "in.txt >>in.txt"]) {
    expect(shell(`vmm fifo ${words}`, { cwd }).err).toContain("is the input file itself");
  }
  expect(text(cwd, "in.txt")).toBe(LONG);
});

test.each([["out.txt"], ["dangling.txt"]])("a link to %s is written through", (target) => {
  const cwd = setUp();
  symlinkSync(target, join(cwd, "link"));
  vmm("fifo in.txt link", { cwd });
  expect(lstatSync(join(cwd, "link")).isSymbolicLink()).toBe(true);
  expect(text(cwd, target)).toBe(LOG);
});

test("a replaced file keeps its permissions", () => {
  const cwd = setUp();
  shell("chmod 640 out.txt; vmm fifo in.txt out.txt", { cwd });
  expect([statSync(join(cwd, "out.txt")).mode & 0o777, text(cwd, "out.txt")]).toEqual([0o640, LOG]);
});

test("/dev/stdout and a named pipe are written in place", () => {
  const cwd = setUp();
  shell("vmm fifo in.txt /dev/stdout >>out.txt", { cwd });
  expect(text(cwd, "out.txt")).toBe(`old${LOG}`);
  expect(shell("mkfifo pipe; cat pipe & vmm fifo in.txt pipe; wait", { cwd }).out).toBe(LOG);
});

test("a closed pipe ends the run without a word", () => {
  const result = shell("set -o pipefail; vmm fifo in.txt | head -1", { cwd: setUp() });
  expect(result).toMatchObject({ code: 141, out: "Page Size: 4096\n", err: "" });
});
