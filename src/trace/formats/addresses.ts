// Byte addresses, all of them reads. Plain decimals look like page numbers, so only `0x` is detected.

import { READ, type TraceFormat } from "./format.ts";

export const addresses: TraceFormat = {
  name: "addresses",
  example: "0x4214",
  layout: "byte addresses, decimal or with 0x",
  shape: /^0x/,
  isList: true,
  read(fields, batch) {
    batch.addAddress(fields.number("address"), READ);
  },
};
