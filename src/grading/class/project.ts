// Finds the project among the files that were handed in, which may be a whole term's work.

import { basename } from "node:path";
import { asText, type BytePath, bytePath } from "../../io/byte-path.ts";
import { listed, printable } from "../../support/text.ts";
import { ARCHIVE, BadSubmission, filesInArchive, type HandedIn, isClutter, requireSize } from "./files.ts";

export const MAKEFILES = ["GNUmakefile", "makefile", "Makefile"];
/** A platform may pack the student's own archive once more. */
const MAX_UNPACKINGS = 2;
const MAX_SOURCE_BYTES = 2 ** 20;

/** ELF, ar archives, precompiled headers, and what macOS and Windows build. */
const BUILT = /^(\x7fELF|!<arch>|gpch|CPCH|\xcf\xfa\xed\xfe|\xca\xfe\xba\xbe|MZ\x90)/;

const folderOf = ({ path }: HandedIn): BytePath => path.slice(0, path.lastIndexOf("/") + 1);
const isVisible = ({ path, kind }: HandedIn): boolean =>
  kind !== "folder" && !path.split("/").some(isClutter);
const makefilesIn = (files: readonly HandedIn[]): HandedIn[] =>
  files.filter((file) => isVisible(file) && MAKEFILES.includes(basename(file.path)));

async function unpacked(files: readonly HandedIn[], times = MAX_UNPACKINGS): Promise<readonly HandedIn[]> {
  if (times === 0 || makefilesIn(files).length > 0) return files;
  const all: HandedIn[] = [];
  for (const file of files) {
    const isArchive = isVisible(file) && file.kind !== "link" && ARCHIVE.test(file.path);
    const inner = isArchive ? await filesInArchive(file) : undefined;
    for (const each of inner?.map((one) => ({ ...one, path: `${file.path}/${one.path}` })) ?? [file])
      all.push(each);
    if (inner)
      requireSize(
        all.reduce((sum, { size }) => sum + size, 0),
        all.length,
      );
  }
  return unpacked(all, times - 1);
}

/** With a final slash, or empty for the top. */
function projectFolder(files: readonly HandedIn[], program: string, subdir: string | undefined): BytePath {
  const mentions = (file: HandedIn, pattern: RegExp): boolean =>
    file.size <= MAX_SOURCE_BYTES && pattern.test(file.read().toString("latin1"));
  const target = new RegExp(`(-o ?|^|= ?)${RegExp.escape(program)}\\b`, "m");
  const asked = subdir === undefined ? undefined : `/${bytePath(subdir).replace(/^(\.?\/)+|\/$/g, "")}/`;
  const signs: ((makefile: HandedIn, rest: readonly HandedIn[]) => boolean)[] = [
    (makefile) => asked !== undefined && `/${folderOf(makefile)}`.endsWith(asked),
    (makefile) => mentions(makefile, target),
    (makefile) =>
      files.some(
        (file) =>
          file.path.startsWith(folderOf(makefile)) &&
          /\.[ch]$/.test(file.path) &&
          mentions(file, /\bmm_init\b/),
      ),
    (makefile, rest) => rest.every(({ path }) => path.startsWith(folderOf(makefile))),
  ];
  let left = makefilesIn(files);
  for (const sign of signs) {
    const showing = left.filter((makefile) => sign(makefile, left));
    if (showing.length > 0) left = showing;
  }
  const folders = [...new Set(left.map(folderOf))];
  if (folders.length === 1) return folders[0];
  if (folders.length === 0)
    throw new BadSubmission("it has no Makefile; hand in the one that builds the program");
  const names = folders.map((folder) => printable(asText(folder.slice(0, -1))));
  throw new BadSubmission(`the project could be in ${listed(names, "or")}; choose one with --subdir`);
}

/** The project's own files, without `program` or anything else that was built already. */
export async function sourcesIn(
  handedIn: readonly HandedIn[],
  program: string,
  subdir?: string,
): Promise<HandedIn[]> {
  const files = await unpacked(handedIn);
  const folder = projectFolder(files, program, subdir);
  const own = files.filter(({ path }) => path.startsWith(folder) && path !== folder.slice(0, -1));
  requireSize(
    own.reduce((sum, { size }) => sum + size, 0),
    own.length,
  );
  const isBuilt = ({ path, kind, read }: HandedIn): boolean =>
    kind !== "folder" && (basename(path) === program || BUILT.test(read().toString("latin1", 0, 8)));
  return own
    .filter((file) => !isBuilt(file))
    .map((file) => ({ ...file, path: file.path.slice(folder.length) }));
}
