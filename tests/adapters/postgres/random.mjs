// Seeded choices. This is JavaScript, so that the process that runs drizzle-kit can load it on any Node.
export function randomFrom(seed) {
  let state = Math.imul(seed, 0x9e3779b9);
  function below(count) {
    let mixed = Math.imul((state += 0x6d2b79f5) ^ state >>> 15, state | 1);
    mixed ^= mixed + Math.imul(mixed ^ mixed >>> 7, mixed | 61);
    return ((mixed ^ mixed >>> 14) >>> 0) % count;
  }
  return { below, oneIn: (count) => below(count) === 0, pick: (items) => items[below(items.length || 1)] };
}
