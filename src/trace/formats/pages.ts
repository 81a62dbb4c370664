// A textbook reference string: page numbers, all of them reads.

import { READ, type TraceFormat } from "./format.ts";

export const pages: TraceFormat = {
  name: "pages",
  example: "7, 0, 1, 2",
  layout: "page numbers",
  shape: /^[-+]?\d/,
  isList: true,
  read(fields, batch) {
    batch.add(fields.decimal("page"), 0, READ, 0);
  },
  readPlainLines(fields, batch, end) {
    batch.addPageLines(fields.bareNumberLines(batch.references, end));
  },
};
