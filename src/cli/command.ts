// A subcommand, and how its arguments reach it. citty accepts any flag and any number of operands,
// so they are checked here first.

import { type ArgDef, type ArgsDef, type ParsedArgs, parseArgs } from "citty";
import { VmmError } from "../support/errors.ts";
import { closest } from "../support/suggest.ts";
import { quoted } from "../support/text.ts";

export enum ExitCode {
  Success = 0,
  Difference = 1,
  Failure = 2,
  /** What a shell reports for a tool that SIGPIPE ended. */
  ClosedPipe = 141,
}

export interface Command<Flags extends ArgsDef = ArgsDef> {
  readonly name: string;
  readonly usage: readonly string[];
  readonly description: string;
  /** What each operand is called. Those in [brackets] may be left out, and one with dots may repeat. */
  readonly operands: readonly string[];
  readonly flags: Flags;
  /** Lists for the help, such as the policies. */
  readonly glossaries?: Readonly<Record<string, readonly (readonly [string, string])[]>>;
  readonly examples: readonly string[];
  run(operands: string[], flags: ParsedArgs<Flags>): Promise<ExitCode>;
}

export function defineCommand<const Flags extends ArgsDef>(command: Command<Flags>): Command {
  return command as unknown as Command;
}

export function aliasOf(flag: ArgDef): string | undefined {
  return "alias" in flag && typeof flag.alias === "string" ? flag.alias : undefined;
}

const helpCommand = (command: Command): string =>
  command.name === "run" ? "vmm --help" : `vmm ${command.name} --help`;

function flagNamed(command: Command, typed: string): string {
  const names = Object.keys(command.flags);
  const name = names.find(
    (each) => typed === `--${each}` || typed === `-${aliasOf(command.flags[each]) ?? "="}`,
  );
  if (name) return name;
  const guess = closest(typed.replace(/^-+/, ""), [...names, "help"]);
  throw new VmmError(
    `unknown flag ${quoted(typed)}${guess ? `; did you mean --${guess}?` : ""}`,
    command.operands.at(-1)?.includes("...")
      ? `Put -- before the program, so that its flags stay its own. ${helpCommand(command)} lists vmm's.`
      : `${helpCommand(command)} lists the flags.`,
  );
}

/** Splits `--frames=8` and `-f8` into the flag and its value. */
function splitFlag(argument: string): [flag: string, value?: string] {
  const [, flag, value] = /^(--?[^=]+)=(.*)$/s.exec(argument) ?? /^(-[a-z])(\d.*)$/.exec(argument) ?? [];
  return flag ? [flag, value] : [argument];
}

/** Returns the operands, and the flags spelt as `--name` or `--name=value`. */
function separate(command: Command, args: readonly string[]): { operands: string[]; flags: string[] } {
  const operands: string[] = [];
  const flags: string[] = [];
  const rest = [...args];
  for (let argument = rest.shift(); argument !== undefined; argument = rest.shift()) {
    if (argument === "--") operands.push(...rest.splice(0));
    else if (!/^-\D/.test(argument)) operands.push(argument);
    else {
      const [typed, attached] = splitFlag(argument);
      const name = flagNamed(command, typed);
      const { type, valueHint } = command.flags[name];
      if (type === "boolean" && attached !== undefined)
        throw new VmmError(`--${name} takes no value`, `Write just --${name}.`);
      const value =
        type === "boolean" ? "" : (attached ?? (rest[0]?.startsWith("--") ? undefined : rest.shift()));
      if (type !== "boolean" && !value)
        throw new VmmError(`--${name} needs a value`, `Write --${name} ${valueHint}.`);
      flags.push(value ? `--${name}=${value}` : `--${name}`);
    }
  }
  return { operands, flags };
}

function checkOperands(command: Command, operands: readonly string[]): void {
  const usage = [...command.usage.map((line) => `Usage: ${line}`), `${helpCommand(command)} has examples.`];
  const missing = command.operands[operands.length];
  if (missing && !missing.startsWith("[")) throw new VmmError(`the ${missing} is missing`, ...usage);
  const extra = operands[command.operands.length];
  if (extra !== undefined && !command.operands.at(-1)?.includes("...")) {
    throw new VmmError(`${quoted(extra)} is one argument too many`, ...usage);
  }
}

export function runCommand(command: Command, args: readonly string[]): Promise<ExitCode> {
  const { operands, flags } = separate(command, args);
  checkOperands(command, operands);
  return command.run(operands, parseArgs(flags, command.flags));
}
