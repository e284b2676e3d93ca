/** Each object in a tree that the engine wrote as JSON, with the objects that hold it, outermost first. */
export function* nodesIn<Node>(value: unknown, outer: readonly Node[] = []): Generator<[Node, readonly Node[]]> {
  if (typeof value !== "object" || value === null) return;
  if (!Array.isArray(value)) yield [value as Node, outer];
  const holders = Array.isArray(value) ? outer : [...outer, value as Node];
  for (const child of Object.values(value)) yield* nodesIn(child, holders);
}
