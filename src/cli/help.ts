// The --help text, made from a command's own description of itself.

import { aliasOf, type Command } from "./command.ts";
import { definitions, wrapped } from "./layout.ts";
import { columns, painter } from "./terminal.ts";

type Glossary = readonly (readonly [string, string])[];

function flagGlossary(command: Command): Glossary {
  return Object.entries(command.flags).map(([name, flag]) => {
    const alias = aliasOf(flag);
    return [
      `${alias ? `-${alias}, ` : "    "}--${name} ${flag.valueHint ?? ""}`.trimEnd(),
      flag.description ?? "",
    ];
  });
}

export function helpLines(command: Command, extra: Readonly<Record<string, Glossary>> = {}): string[] {
  const paint = painter();
  const width = columns();
  const section = (title: string, lines: readonly string[]): string[] => ["", paint("bold", title), ...lines];
  const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);
  const glossaries = { ...extra, Flags: flagGlossary(command), ...command.glossaries };
  return [
    ...wrapped(command.description, width),
    ...section("Usage", indented(command.usage)),
    ...Object.entries(glossaries).flatMap(([title, rows]) => section(title, definitions(rows, width))),
    ...section("Examples", indented(command.examples)),
  ];
}
