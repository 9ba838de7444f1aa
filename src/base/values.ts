/** 10^n, exactly. */
export const POWERS_OF_TEN = Array.from({ length: 19 }, (_, digits) => Number(`1e${digits}`));

/** To this many decimals, and never -0. */
export function rounded(value: number, decimals = 3): number {
  return Math.round(value * POWERS_OF_TEN[decimals]) / POWERS_OF_TEN[decimals] + 0;
}

/** For a short list that is kept by the thousand: one that has grown has room for 17 entries or more. */
export const fitted = <T>(list: T[]) => list.slice();

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A copy that shares no array or plain object with the original. */
export function deepCopy<T>(value: T): T {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(deepCopy) as T;
  if (value.constructor !== Object) return value;
  const copy = { ...value };
  for (const name in copy) if (typeof copy[name] === 'object') copy[name] = deepCopy(copy[name]);
  return copy;
}

/** Every value at a path of names, through lists too. */
export function valuesAt(node: unknown, path: readonly string[], depth = 0): unknown[] {
  if (Array.isArray(node)) return node.flatMap((entry) => valuesAt(entry, path, depth));
  if (node === null || node === undefined) return [];
  if (depth === path.length) return [node];
  return isObject(node) && Object.hasOwn(node, path[depth]) ? valuesAt(node[path[depth]], path, depth + 1) : [];
}

/** The index of the last item at or before `limit`, or -1. The keys must not decrease. */
export function lastAtOrBefore<T>(items: readonly T[], limit: number, key: (item: T) => number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) <= limit) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export type JsonSchema = Record<string, unknown>;

/** The schema of an object that has no keys but these. */
export function closedObject(properties: Record<string, unknown>, more: JsonSchema = {}): JsonSchema {
  return { type: 'object', ...more, properties, additionalProperties: false };
}

/** The members of a set or a pack, by name. */
export type Members = Record<string, unknown>;
