// The address-and-operation traces of many courses' simulators (gcc.trace, bzip.trace).

import { READ_OR_WRITE, type TraceFormat } from "./format.ts";

export const hex: TraceFormat = {
  name: "hex",
  example: "0041f7a0 R",
  layout: "hex address, R or W",
  shape: /^\S+ ([a-z]{1,2}|read|write)$/,
  read(fields, batch) {
    const address = fields.hex("address");
    batch.addAddress(address, fields.operation(READ_OR_WRITE));
  },
};
