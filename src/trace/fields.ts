// A cursor over the fields of trace lines, straight on the bytes. It knows the separators, comments and
// line ends that people's files have, so that a format need only name its fields.

import { MAX_FIELD_BYTES } from "../support/limits.ts";
import { closest } from "../support/suggest.ts";
import { grouped, listed, quoted } from "../support/text.ts";
import { toWhole, type Whole } from "./page-index.ts";

export const LF = 10;
export const CR = 13;
export const HASH = 35;
export const MAX_64_BITS = 2n ** 64n - 1n;

const SPACE = 32;
const ZERO = 48;
const LOWER_X = 120;
const LOWER_CASE_BIT = 32;
// Numbers with no more digits than these are below 2^53, so a double holds them exactly.
const EXACT_DECIMAL_DIGITS = 15;
const EXACT_HEX_DIGITS = 13;
const INT32_DIGITS = 9;

/** Those from `Space` up always end a field. */
enum Kind {
  Text,
  /** May begin a non-breaking space or a byte-order mark. */
  MaybeSpace,
  /** May begin one of valgrind's `==pid==` lines. */
  MaybeRemark,
  Space,
  Comma,
  Comment,
  LineEnd,
}

const KIND = new Uint8Array(256);
const HEX_DIGIT = new Int8Array(256).fill(-1);
for (const [characters, kind] of [
  // Spreadsheets quote fields, and DOS editors end a file with Ctrl-Z.
  [' \t\f\v"\x1a', Kind.Space],
  [",;", Kind.Comma],
  ["#", Kind.Comment],
  ["\r\n", Kind.LineEnd],
  ["=-", Kind.MaybeRemark],
  ["\xa0\xc2\xe2\xe3\xef", Kind.MaybeSpace],
] as const) {
  for (const character of characters) KIND[character.charCodeAt(0)] = kind;
}
for (const digit of "0123456789abcdefABCDEF") HEX_DIGIT[digit.charCodeAt(0)] = Number.parseInt(digit, 16);

/** As bytes: the no-break space in legacy code pages; in UTF-8, that, the other wide spaces and the BOM. */
const WIDE_SPACE = /^(\xc2?\xa0|\xe2\x80[\x80-\x8b\xaf]|\xe3\x80\x80|\xef\xbb\xbf)/;
const VALGRIND_REMARK = /^(==\d+==|--\d+--)/;
const SPREADSHEET_ERROR = /^#(N\/A\b|NAME\?|(DIV\/0|NULL|NUM|REF|VALUE)!)/;

/** A line that does not fit its format. The parser adds the file, the line and an example. */
export class FieldError extends Error {
  constructor(
    problem: string,
    readonly advice?: string,
  ) {
    super(problem);
  }
}

/** The words that name an operation in some format, in lower case, each with its write bit. */
export type Operations = readonly (readonly [word: string, write: number])[];

/** Puts the decimal at `start` in `numbers[index]`. Returns where it ends, or -1 if it is missing or too long. */
function readSmallDecimal(bytes: Uint8Array, start: number, numbers: Int32Array, index: number): number {
  let at = start;
  let value = 0;
  for (let digit = bytes[at] - ZERO; digit >= 0 && digit <= 9; digit = bytes[++at] - ZERO) {
    value = (Math.imul(value, 10) + digit) | 0;
  }
  numbers[index] = value;
  return at === start || at - start > INT32_DIGITS ? -1 : at;
}

export class Fields {
  at = 0;
  lineStart = 0;

  /** Every line in `bytes` must have its line end, so that no loop here needs a bound. */
  constructor(readonly bytes: Uint8Array) {}

  startLine(at: number): void {
    this.at = at;
    this.lineStart = at;
  }

  /** Moves to the next field of this line. False if there is none. */
  hasField(): boolean {
    const kind = KIND[this.bytes[this.at]];
    return kind === Kind.Text || (kind !== Kind.LineEnd && this.skipSeparators());
  }

  /** What a spreadsheet writes for a failed formula. It would pass for a comment, and hide the rest of its line. */
  spreadsheetError(): string | undefined {
    return this.bytes[this.at] === HASH ? SPREADSHEET_ERROR.exec(this.peek(this.at, 8))?.[0] : undefined;
  }

  nextLine(): void {
    const { bytes } = this;
    let { at } = this;
    while (bytes[at] !== LF && bytes[at] !== CR) at++;
    this.startLine(bytes[at] === CR && bytes[at + 1] === LF ? at + 2 : at + 1);
  }

  endOfLine(): void {
    if (this.hasField()) throw new FieldError(`${quoted(this.word())} is one field too many`);
  }

  /** The next field as text. Slow: for messages and rare spellings. */
  word(): string {
    const start = this.at;
    while (KIND[this.bytes[this.at]] < Kind.Space && this.wideSpaceLength() === 0) this.at++;
    return new TextDecoder().decode(this.bytes.subarray(start, this.at));
  }

  /** The remaining fields of the line, empty ones aside. */
  words(): string[] {
    const words: string[] = [];
    while (this.skipSeparators(Number.POSITIVE_INFINITY)) words.push(this.word());
    return words;
  }

  /** Returns the write bit. */
  operation(operations: Operations): number {
    this.require("operation");
    for (let i = 0; i < operations.length; i++) {
      if (this.takeWord(operations[i][0])) return operations[i][1];
    }
    const word = this.word();
    const names = operations.map(([name]) => name);
    const guess = word.length > 2 && closest(word, names);
    const fix = guess ? `did you mean ${guess}?` : `write ${listed(names, "or")}`;
    throw new FieldError(`${quoted(word)} is not an operation; ${fix}`);
  }

  decimal(what: string): Whole {
    this.require(what);
    const { bytes, at: start } = this;
    let at = start;
    let value = 0;
    for (let digit = bytes[at] - ZERO; digit >= 0 && digit <= 9; digit = bytes[++at] - ZERO) {
      value = value * 10 + digit;
    }
    if (KIND[bytes[at]] < Kind.Space || at - start > EXACT_DECIMAL_DIGITS)
      return this.rareNumber(what, false);
    this.at = at;
    return value;
  }

  /** Reads lines that hold a small decimal and nothing else, as most long traces do. Returns how many. */
  bareNumberLines(numbers: Int32Array, end: number): number {
    const { bytes } = this;
    let count = 0;
    let start = this.at;
    while (start < end) {
      const at = readSmallDecimal(bytes, start, numbers, count);
      if (at < 0 || bytes[at] !== LF) break;
      count++;
      start = at + 1;
    }
    this.startLine(start);
    return count;
  }

  /** Steps over a line that is just `word` and enough small decimals to fill `numbers`, with single spaces. */
  takePlainLine(word: string, numbers: Int32Array): boolean {
    const { bytes } = this;
    let { at } = this;
    for (let i = 0; i < word.length; i++) if (bytes[at++] !== word.charCodeAt(i)) return false;
    for (let i = 0; i < numbers.length; i++) {
      if (bytes[at] !== SPACE) return false;
      at = readSmallDecimal(bytes, at + 1, numbers, i);
      if (at < 0) return false;
    }
    if (bytes[at] !== LF) return false;
    this.startLine(at + 1);
    return true;
  }

  /** With or without `0x`. */
  hex(what: string): Whole {
    const { bytes } = this;
    this.require(what);
    const start = this.hasHexPrefix() ? this.at + 2 : this.at;
    let at = start;
    let value = 0;
    for (let digit = HEX_DIGIT[bytes[at]]; digit >= 0; digit = HEX_DIGIT[bytes[++at]]) {
      value = value * 16 + digit;
    }
    const isPlain = at > start && KIND[bytes[at]] >= Kind.Space && value < 16 ** EXACT_HEX_DIGITS;
    if (!isPlain || at - start > MAX_FIELD_BYTES - 2) return this.rareNumber(what, true);
    this.at = at;
    return value;
  }

  /** Hexadecimal after `0x`, else decimal. */
  number(what: string): Whole {
    return this.hasHexPrefix() ? this.hex(what) : this.decimal(what);
  }

  hasHexPrefix(): boolean {
    const { bytes } = this;
    return this.hasField() && bytes[this.at] === ZERO && (bytes[this.at + 1] | LOWER_CASE_BIT) === LOWER_X;
  }

  /** Steps over the next field's first character, if it is this one and the field goes on. */
  takeSign(sign: string): boolean {
    const { bytes } = this;
    if (!this.hasField() || bytes[this.at] !== sign.charCodeAt(0)) return false;
    if (KIND[bytes[this.at + 1]] !== Kind.Text) return false;
    this.at++;
    return true;
  }

  /** Steps over hex digits and the colon that ends them, if that is what comes next. */
  takeHexLabel(): boolean {
    const { bytes } = this;
    const start = this.hasHexPrefix() ? this.at + 2 : this.at;
    let at = start;
    while (HEX_DIGIT[bytes[at]] >= 0) at++;
    if (at === start || bytes[at] !== ":".charCodeAt(0)) return false;
    this.at = at + 1;
    return true;
  }

  private require(what: string): void {
    if (!this.hasField()) throw new FieldError(`the ${what} is missing`);
  }

  private takeWord(word: string): boolean {
    const { bytes, at } = this;
    for (let i = 0; i < word.length; i++) {
      if ((bytes[at + i] | LOWER_CASE_BIT) !== word.charCodeAt(i)) return false;
    }
    this.at += word.length;
    if (KIND[bytes[this.at]] >= Kind.Space || this.wideSpaceLength() > 0) return true;
    this.at = at;
    return false;
  }

  private skipSeparators(commasAllowed = 1): boolean {
    const followsField = this.at > this.lineStart;
    for (let commas = 0; ; ) {
      const kind = KIND[this.bytes[this.at]];
      if (kind >= Kind.Comment || (kind === Kind.MaybeRemark && this.isValgrindRemark())) return false;
      const length = kind >= Kind.Space ? 1 : this.wideSpaceLength();
      if (length === 0) {
        // Closing the gap in `read,,2,0` would shift the fields, and read another access without a word.
        if (followsField && commas > commasAllowed) throw new FieldError("a field is empty");
        return true;
      }
      if (kind === Kind.Comma) commas++;
      this.at += length;
    }
  }

  private wideSpaceLength(): number {
    if (KIND[this.bytes[this.at]] !== Kind.MaybeSpace) return 0;
    return WIDE_SPACE.exec(this.peek(this.at, 3))?.[0].length ?? 0;
  }

  private isValgrindRemark(): boolean {
    const isFirstField = this.at === this.lineStart || this.peek(this.lineStart, 3) === "\xef\xbb\xbf";
    return isFirstField && VALGRIND_REMARK.test(this.peek(this.at, 16));
  }

  private peek(at: number, length: number): string {
    return String.fromCharCode(...this.bytes.subarray(at, at + length));
  }

  /** Numbers past 2^53, unusual spellings, and fields that are no number at all. */
  private rareNumber(what: string, isHex: boolean): Whole {
    const word = this.word();
    const problem = (text: string): FieldError => new FieldError(`the ${what} ${quoted(word)} ${text}`);
    if (word.length > MAX_FIELD_BYTES) throw problem(`is longer than ${MAX_FIELD_BYTES} characters`);
    const match = (isHex ? /^([-+]?)(?:0x)?([\da-f]+)$/i : /^([-+]?)(\d+)$/).exec(word);
    if (!match) throw problem(isHex ? "is not a hexadecimal number" : "is not a whole decimal number");
    if (match[1] === "-") throw problem("is negative");
    const value = BigInt(isHex ? `0x${match[2]}` : match[2]);
    if (value > MAX_64_BITS)
      throw problem(`is too large: the most that 64 bits hold is ${grouped(MAX_64_BITS)}`);
    return toWhole(value);
  }
}
