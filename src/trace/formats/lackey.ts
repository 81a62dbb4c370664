// The output of `valgrind --tool=lackey --trace-mem=yes`: instruction fetches, loads, stores and modifies.

import { FieldError, type Operations } from "../fields.ts";
import { READ, type TraceFormat, WRITE } from "./format.ts";

const OPERATIONS: Operations = [
  ["i", READ],
  ["l", READ],
  ["s", WRITE],
  ["m", WRITE],
];

export const lackey: TraceFormat = {
  name: "lackey",
  example: "S ff000398,4",
  layout: "I, L, S or M, hex address, size",
  shape: /^[a-z] \S+( \S+)?$|^[ilsm] /,
  read(fields, batch) {
    const write = fields.operation(OPERATIONS);
    // The prefix is all that tells a pitt line from a lackey line.
    if (fields.hasHexPrefix()) throw new FieldError("lackey writes addresses without 0x");
    batch.addAddress(fields.hex("address"), write);
    if (fields.hasField()) fields.decimal("size");
  },
};
