// The traces of the University of Pittsburgh's CS 1550: loads and stores, with a count that paging ignores.

import { FieldError, type Operations } from "../fields.ts";
import { READ, type TraceFormat, WRITE } from "./format.ts";

const OPERATIONS: Operations = [
  ["l", READ],
  ["s", WRITE],
];

export const pitt: TraceFormat = {
  name: "pitt",
  example: "s 0x1fffff78 1",
  layout: "l or s, address with 0x, an ignored field",
  shape: /^[ls] 0x/,
  read(fields, batch) {
    const write = fields.operation(OPERATIONS);
    if (!fields.hasHexPrefix()) throw new FieldError("an address that starts with 0x must follow");
    batch.addAddress(fields.hex("address"), write);
    if (fields.hasField()) fields.word();
  },
};
