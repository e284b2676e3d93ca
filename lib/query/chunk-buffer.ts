import { chunkBytes } from "../../ffi/handles/chunk-bytes.ts";
import type { Chunk } from "../../ffi/handles/chunk.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";

/** Owns the chunks that a stream has fetched and its reader has not yet taken. */
export class ChunkBuffer {
  readonly #chunks: Chunk[] = [];
  // Those of the first chunks. A stream that is read as it is fetched never measures any.
  readonly #sizes: number[] = [];
  #bytes = 0;

  get isEmpty(): boolean {
    return this.#chunks.length === 0;
  }

  /** About how much native memory the chunks hold. */
  bytes(columns: readonly ColumnSpec[]): number {
    while (this.#sizes.length < this.#chunks.length) {
      const size = chunkBytes(this.#chunks[this.#sizes.length], columns);
      this.#sizes.push(size);
      this.#bytes += size;
    }
    return this.#bytes;
  }

  push(chunk: Chunk): void {
    this.#chunks.push(chunk);
  }

  /** Hands over the oldest chunk. */
  shift(): Chunk | undefined {
    this.#bytes -= this.#sizes.shift() ?? 0;
    return this.#chunks.shift();
  }

  clear(): void {
    for (const chunk of this.#chunks.splice(0)) chunk.destroy();
    this.#sizes.length = this.#bytes = 0;
  }
}
