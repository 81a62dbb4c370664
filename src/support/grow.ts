// Typed arrays that grow with the pages or accesses seen so far.

type Column = Uint8Array | Int32Array | Uint32Array | Float64Array;

/** A zero-extended copy with room for `length` elements. It at least doubles, so growth is amortised. */
export function grown<T extends Column>(array: T, length: number): T {
  const SameType = array.constructor as new (length: number) => T;
  const larger = new SameType(Math.max(length, array.length * 2));
  larger.set(array);
  return larger;
}
