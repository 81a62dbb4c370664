// The output of Intel Pin's pinatrace tool. The instruction's own address is not an access.

import { FieldError } from "../fields.ts";
import { READ_OR_WRITE, type TraceFormat } from "./format.ts";

export const pin: TraceFormat = {
  name: "pin",
  example: "0x7f85d3b852d3: W 0x7fffc7177908",
  layout: "instruction, R or W, address",
  shape: /^\S+:|^\S+ [rw] 0x/,
  read(fields, batch) {
    if (!fields.takeHexLabel()) throw new FieldError("the line must start with a hex address and a colon");
    const write = fields.operation(READ_OR_WRITE);
    batch.addAddress(fields.hex("address"), write);
  },
};
