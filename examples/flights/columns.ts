/** Where a file has the columns that the report needs, from 0. */
export interface Columns {
  origin: number;
  destination: number;
  delay: number | undefined;
}

/** The required columns, for error messages. */
export const NEEDED = 'columns named "origin" and "destination"';

/** "Arr Delay (min)", "arr_delay" and "ArrDelay" are one name. */
const plain = (name: string): string => name.toLowerCase().replace(/\(.*\)|\[.*\]|[^\p{L}\p{N}]/gu, "");

function find(names: readonly string[], ...spellings: string[]): number | undefined {
  for (const spelling of spellings) {
    const matches = names.filter((name) => plain(name) === spelling);
    if (matches.length > 1) throw new Error(`its columns "${matches.join('" and "')}" mean the same; keep one`);
    if (matches.length === 1) return names.indexOf(matches[0]);
  }
}

/** Finds the columns among a header's names. Returns `undefined` if a required one is missing. */
export function findColumns(names: readonly string[]): Columns | undefined {
  const origin = find(names, "origin"), destination = find(names, "destination", "dest");
  if (origin === undefined || destination === undefined) return undefined;
  return { origin, destination, delay: find(names, "delay", "arrdelay") };
}
