// The course's own format. Its driver adds the offset to an `int *`, so offsets count 4-byte words.

import { grouped } from "../../support/text.ts";
import { FieldError, type Fields } from "../fields.ts";
import { READ, READ_OR_WRITE, type TraceFormat, WRITE } from "./format.ts";

export const WORD_BYTES = 4;
/** The size of the course's region. vmm itself accepts any page. */
export const COURSE_PAGES = 16;

const MAX_OFFSET = 2 ** 31 - 1;
const LOWER_W = "w".charCodeAt(0);

function readValue(fields: Fields): number {
  const isNegative = fields.takeSign("-");
  const size = fields.number("value");
  if (size > (isNegative ? 2 ** 31 : 2 ** 32 - 1)) {
    throw new FieldError(`the value ${isNegative ? "-" : ""}${size} does not fit in 32 bits`);
  }
  return (isNegative ? -Number(size) : Number(size)) | 0;
}

export const course: TraceFormat = {
  name: "course",
  example: "write 2 16 12",
  layout: "operation, page, offset in words, value",
  shape: /^(r|w|read|write)( |$)/,
  read(fields, batch) {
    const write = fields.operation(READ_OR_WRITE);
    const page = fields.decimal("page");
    const offset = fields.decimal("offset");
    if (offset > MAX_OFFSET) {
      throw new FieldError(`the offset ${offset} is too large: the limit is ${grouped(MAX_OFFSET)}`);
    }
    const value = write || fields.hasField() ? readValue(fields) : 0;
    batch.addRunningOn(page, Number(offset) * WORD_BYTES, write, value);
  },
  readPlainLines(fields, batch, end) {
    const numbers = new Int32Array(3);
    for (; fields.at < end; batch.line++) {
      const write = fields.bytes[fields.at] === LOWER_W ? WRITE : READ;
      if (!fields.takePlainLine(write ? "write" : "read", numbers)) return;
      batch.addRunningOn(numbers[0], numbers[1] * WORD_BYTES, write, numbers[2]);
    }
  },
};
