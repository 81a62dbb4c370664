// What the library's benchmark runs, each in a process of its own. It prints the number of faults.

import { type Mm, mmInit, readTrace } from "../../src/index.ts";

async function fillAndVerify(): Promise<Mm> {
  const mm = await mmInit({ policy: "third", size: 2 ** 30, pageSize: 2 ** 16, frames: 256, swap: true });
  const words = new Int32Array(mm.buffer);
  for (let i = 0; i < words.length; i++) words[i] = Math.imul(i, 0x9e3779b1);
  for (let i = 0; i < words.length; i++) {
    if (words[i] !== Math.imul(i, 0x9e3779b1)) throw new Error(`word ${i} came back wrong`);
  }
  return mm;
}

async function replay(path: string): Promise<Mm> {
  const mm = await mmInit({ policy: "third", size: 16 * 4096, frames: 4, logger: () => {} });
  const words = new Int32Array(mm.buffer);
  let sum = 0;
  for (const { write, page, offset, value } of await readTrace(path)) {
    if (write) words[(Number(page) * 4096 + offset) / 4] = value;
    else sum += words[(Number(page) * 4096 + offset) / 4];
  }
  // An unused load may be dropped.
  console.error(sum);
  return mm;
}

const [trace] = process.argv.slice(2);
const mm = await (trace ? replay(trace) : fillAndVerify());
await mm.close();
process.stdout.write(`${mm.stats().faults}`);
