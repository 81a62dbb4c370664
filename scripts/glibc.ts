// Finds what would stop a program from running on glibc 2.17, the oldest that Bun supports.

import { $ } from "bun";

const OLDEST_MINOR = 17;

/** The symbol versions that an ELF file asks for, and that glibc 2.17 lacks. */
export async function tooNewVersions(file: string): Promise<string[]> {
  const versions = (await $`readelf --version-info --wide ${file}`.text()).matchAll(
    /Name: (GLIBC_(?:2\.(\d+))?\S*)/g,
  );
  return [...versions].filter(([, , minor]) => !(Number(minor) <= OLDEST_MINOR)).map(([, name]) => name);
}

/** glibc keeps every version of a function that it ever had, so this machine's tells when each arrived. */
export async function tooNewFunctions(names: readonly string[]): Promise<string[]> {
  const libc = (await $`cc -print-file-name=libc.so.6`.text()).trim();
  const exports = (await $`readelf --dyn-syms --wide ${libc}`.text()).matchAll(/ (\w+)@@?GLIBC_2\.(\d+)/g);
  const old = new Set(
    [...exports].filter(([, , minor]) => Number(minor) <= OLDEST_MINOR).map(([, name]) => name),
  );
  return names.filter((name) => !old.has(name));
}
