/** The function that the benchmark runs on Workers. Its cost is in proportion to `rounds`. */
export default function scramble(seed: number, rounds: number): number {
  for (let round = 0; round < rounds; round++) seed = Math.imul(seed ^ seed >>> 15, 0x2c1b3c6d) + round | 0;
  return seed;
}
