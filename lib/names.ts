/** A name as the engine compares it: only ASCII letters have a case. */
export function foldCase(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** A name as SQL, in quotes. */
export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** Text as an SQL string. */
export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** Makes repeated names distinct: `a`, `a_1`. A name that was there already keeps its place. */
export function distinctNames(names: readonly string[]): string[] {
  const taken = new Set(names);
  if (taken.size === names.length) return names.slice();
  const seen = new Map<string, number>();
  return names.map((name) => {
    let suffix = seen.get(name);
    seen.set(name, suffix ?? 1);
    if (suffix === undefined) return name;
    while (taken.has(`${name}_${suffix}`)) suffix++;
    seen.set(name, suffix);
    taken.add(`${name}_${suffix}`);
    return `${name}_${suffix}`;
  });
}

/** Finds names by their exact spelling first, then in any letter case. Gives a name's position, or `undefined`. */
export function nameFinder(names: readonly string[]): (name: string) => number | undefined {
  const exact = new Map(names.map((name, index) => [name, index]));
  const folded = new Map(names.map((name, index) => [foldCase(name), index]));
  return (name) => exact.get(name) ?? folded.get(foldCase(name));
}

/** The first name that repeats another, in any letter case. */
export function repeatedName(names: readonly string[]): string | undefined {
  const seen = new Set<string>();
  return names.find((name) => seen.size === seen.add(foldCase(name)).size);
}
