// One scratch folder for the whole test run. bunfig.toml preloads this file, so the hook runs once, at the end.

import { afterAll } from "bun:test";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const SCRATCH = mkdtempSync(join(tmpdir(), "vmm-test-"));
// Some tests run the binary as another user.
chmodSync(SCRATCH, 0o755);

afterAll(() => rmSync(SCRATCH, { recursive: true, force: true }));
