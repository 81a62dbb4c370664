// Holds a log against the right one, and explains the first difference.

import { FaultType } from "../../paging/fault.ts";
import {
  COLUMNS,
  type Column,
  HEADER_LINES,
  type LogRow,
  logHeader,
  rowFields,
  rowText,
} from "../../paging/log.ts";
import { pageOf, writeOf } from "../../trace/batch.ts";
import type { HeldTrace } from "../../trace/held-trace.ts";
import { type FrameState, type Step, Stepper, type StepperSettings } from "../explain/stepper.ts";
import { spellingProblem, UTF16_PROBLEM, whiteSpaceProblem } from "./form.ts";
import { CUT_OFF, likelyMistakes, type Mistake } from "./mistakes.ts";
import { hitRule, ruleFor, typeRule } from "./rules.ts";
import {
  differingColumn,
  fieldsOf,
  type LogLine,
  parseRow,
  type SubmittedLog,
  squeezed,
} from "./submitted-log.ts";

const MAX_FRAMES_SHOWN = 16;

export interface Difference {
  readonly logLine: number;
  /** Null where no row is due. */
  readonly expected: string | null;
  /** Null where the log has ended. */
  readonly actual: string | null;
  readonly column?: Column;
  /** What is wrong, and the rule that applies. */
  readonly problem: string;
  readonly mistakes: readonly Mistake[];
  /** The access that the difference belongs to. One in the header has none. */
  readonly step?: Step;
  /** The frames just before that access. */
  readonly before?: { readonly frames: readonly FrameState[]; readonly hand: number };
}

/** A line of the right log beside the submitted one. Either may have run out. */
interface Pair {
  readonly expected: string | undefined;
  readonly row?: LogRow;
  /** The access that logs `row`, from 0. After the last row it is the trace's length. */
  readonly index?: number;
  readonly line: LogLine | undefined;
}

class Checker {
  constructor(
    private readonly trace: HeldTrace,
    private readonly settings: StepperSettings,
    private readonly log: SubmittedLog,
  ) {}

  /** A wrong value anywhere matters more than a wrong spelling, and that more than white space. */
  firstDifference(): Difference | null {
    let spelling: Difference | undefined;
    let spacing: Difference | undefined;
    let previous: Pair | undefined;
    let rightLines = 0;
    for (const pair of this.pairs()) {
      const { expected, row, line } = pair;
      if (line?.text.trim() === "") {
        spacing ??= this.ofForm(pair, whiteSpaceProblem(undefined, line));
        continue;
      }
      if (expected === undefined || !line || !hasSameValues(expected, row, line)) {
        return this.ofValue(pair, previous, rightLines - HEADER_LINES);
      }
      if (line.text !== expected) spelling ??= this.ofForm(pair, spellingProblem(expected, line));
      spacing ??= this.ofForm(pair, this.log.isUtf16 ? UTF16_PROBLEM : whiteSpaceProblem(expected, line));
      previous = pair;
      rightLines++;
    }
    return spelling ?? spacing ?? null;
  }

  /** A blank line is paired with nothing, so that it does not put the rest out of step. */
  private *pairs(): Generator<Pair> {
    const header = logHeader(this.trace.pageSize, this.settings.frames).trimEnd().split("\n");
    const stepper = new Stepper(this.trace, this.settings);
    const pairFor = (line: LogLine | undefined): Pair => {
      if (header.length > 0) return { expected: header.shift(), line };
      const row = stepper.nextRow();
      return { expected: row && rowText(row), row, index: row ? stepper.done - 1 : stepper.done, line };
    };
    for (const line of this.log.lines())
      yield line.text.trim() === "" ? { expected: undefined, line } : pairFor(line);
    const missing = pairFor(undefined);
    if (missing.expected !== undefined) yield missing;
  }

  private ofForm({ expected, line, index }: Pair, problem: string | undefined): Difference | undefined {
    if (!problem || !line) return undefined;
    const step = index === undefined ? undefined : this.replay(index).step;
    const actual = line.end === "\n" ? line.text : line.text + line.end;
    return { logLine: line.number, expected: expected ?? null, actual, problem, mistakes: [], step };
  }

  private ofValue(pair: Pair, previous: Pair | undefined, rightRows: number): Difference {
    const { expected, row, index, line } = pair;
    const isCutOff = !line || (line.end === "" && !!expected?.startsWith(line.text));
    const place = {
      logLine: line?.number ?? (previous?.line?.number ?? 0) + 1,
      expected: expected ?? null,
      actual: line?.text ?? null,
    };
    if (index === undefined) {
      const problem = isCutOff ? "The log ends inside its header." : "This line of the header is wrong.";
      return { ...place, problem, mistakes: isCutOff ? [CUT_OFF] : [] };
    }
    const mistakes = likelyMistakes(this.trace, this.settings, this.log, rightRows);
    const actual = isCutOff ? undefined : parseRow(line?.text ?? "");
    const source = actual && this.accessBehind(actual, (previous?.index ?? -1) + 1, index);
    if (source !== undefined && source < index) {
      const hit = this.replay(source);
      return {
        ...place,
        ...hit,
        expected: null,
        mistakes,
        problem: `This row is one too many. ${hitRule(hit.step)}`,
      };
    }
    if (!row) return { ...place, mistakes, problem: "The log goes on after the trace's last fault." };

    const replayed = this.replay(index);
    const found = { ...place, ...replayed, mistakes };
    const rule = typeRule(replayed.step, row);
    if (isCutOff) {
      return {
        ...found,
        mistakes: [CUT_OFF, ...mistakes],
        problem: `This row is missing: the log ends before it. ${rule}`,
      };
    }
    if (!actual)
      return { ...found, problem: "This line is not a row: a row is four decimals and a hex address." };
    if (source === undefined && this.isLaterRow(actual, index)) {
      return { ...found, problem: `The row for this access is missing. ${rule}` };
    }
    const at = differingColumn(row, actual);
    const values = `${fieldsOf(line?.text ?? "")[at]}, but should be ${rowFields(row)[at]}`;
    const problem = `The ${COLUMNS[at]} is ${values}. ${ruleFor(COLUMNS[at], replayed.step, row, this.trace.pageSize)}`;
    return { ...found, column: COLUMNS[at], problem };
  }

  /** The access that fits the row's page, offset and direction: `due` if it does, else the first from `first` on. */
  private accessBehind({ type, page, address }: LogRow, first: number, due: number): number | undefined {
    const { references, offsets, pages, pageSize, count } = this.trace;
    const isWrite = type !== FaultType.ReadMiss && type !== FaultType.ReadUnreferenced;
    const fits = (index: number): boolean =>
      pages.numberOf(pageOf(references[index])) === page &&
      offsets[index] === address % pageSize &&
      writeOf(references[index]) === Number(isWrite);
    if (due < count && fits(due)) return due;
    for (let index = first; index < due; index++) if (fits(index)) return index;
    return undefined;
  }

  /** True if the log has skipped a row, and gone on with one for an access up to the next fault. */
  private isLaterRow(actual: LogRow, index: number): boolean {
    const stepper = new Stepper(this.trace, this.settings).skipTo(index + 1);
    stepper.nextRow();
    return stepper.done > index + 1 && this.accessBehind(actual, index + 1, stepper.done - 1) !== undefined;
  }

  private replay(index: number): Required<Pick<Difference, "step" | "before">> {
    const [stepper, ahead] = [0, 1].map(() => new Stepper(this.trace, this.settings).skipTo(index));
    const step = ahead.next();
    const frames = stepper
      .framesToShow(step, MAX_FRAMES_SHOWN)
      .flatMap((frame) => stepper.stateOf(frame) ?? []);
    return { step, before: { frames, hand: stepper.hand } };
  }
}

function hasSameValues(expected: string, row: LogRow | undefined, { text, end }: LogLine): boolean {
  if (text === expected) return true;
  if (!row) return squeezed(text) === squeezed(expected);
  // Cut short, 0x0000 still reads as the same number.
  if (end === "" && expected.startsWith(text)) return false;
  const actual = parseRow(text);
  return actual !== undefined && differingColumn(row, actual) < 0;
}

export function checkLog(trace: HeldTrace, settings: StepperSettings, log: SubmittedLog): Difference | null {
  return new Checker(trace, settings, log).firstDifference();
}

/** The problem and its likely causes as one text. */
export function reasonOf({ problem, mistakes }: Difference): string {
  return [problem, ...mistakes.map(({ description }, at) => `${causeLabel(at)} ${description}`)].join(" ");
}

export const causeLabel = (rank: number): string => (rank === 0 ? "Likely cause:" : "Or:");
