const parts = (version: string): number[] => /\d+(\.\d+)*/.exec(version)?.[0].split(".").map(Number) ?? [];

/** Whether a version such as "v1.5.6" or "2.9.0-rc.1" is `minimum` or later. Only its numbers count. */
export function isAtLeast(version: string, minimum: string): boolean {
  const given = parts(version);
  return (parts(minimum).map((part, index) => (given[index] ?? 0) - part).find((difference) => difference !== 0) ??
    0) >= 0;
}
