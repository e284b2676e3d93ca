const parts = (version: string): number[] => /\d+(\.\d+)*/.exec(version)?.[0].split(".").map(Number) ?? [];

/** Whether a version such as "v1.5.6" or "2.9.0-rc.1" is `floor` or later. Only its numbers count. */
export function isAtLeast(version: string, floor: string): boolean {
  const given = parts(version);
  return (parts(floor).map((part, index) => (given[index] ?? 0) - part).find((lead) => lead !== 0) ?? 0) >= 0;
}
