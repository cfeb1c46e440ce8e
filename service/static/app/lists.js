// What arrays lack.

export const distinct = (values) => [...new Set(values)];

/** Lists of the items that have the same key, in the order of their first members. */
export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return [...groups.values()];
}
