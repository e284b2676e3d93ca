import { bufferToFill } from "../ffi/memory.ts";

const INITIAL_BYTES = 1024;
let encoder: TextEncoder | undefined;

/**
 * A byte buffer that grows. Hot loops call `reserve` once, write to `bytes` or `view` directly, and then set `length`.
 * Both fields are replaced when the buffer grows, so read them after `reserve`.
 */
export class ByteWriter {
  bytes: Uint8Array<ArrayBuffer> = new Uint8Array(INITIAL_BYTES);
  view: DataView = new DataView(this.bytes.buffer);
  length = 0;
  // The same as `bytes.length`, but faster to read.
  #capacity = INITIAL_BYTES;

  /** Makes room for `count` more bytes, which may hold old data. Returns the offset at which they start. */
  reserve(count: number): number {
    if (this.length + count > this.#capacity) this.#grow(count);
    return this.length;
  }

  /** Appends `count` zero bytes, and returns their offset. */
  zeros(count: number): number {
    const at = this.reserve(count);
    this.bytes.fill(0, at, this.length += count);
    return at;
  }

  /** Appends zeros until the length plus `skew` is a multiple of `size`. */
  align(size: number, skew = 0): void {
    this.zeros((size - (this.length + skew) % size) % size);
  }

  byte(value: number): void {
    const at = this.reserve(1);
    this.bytes[at] = value;
    this.length = at + 1;
  }

  append(bytes: Uint8Array): void {
    const at = this.reserve(bytes.length);
    this.bytes.set(bytes, at);
    this.length = at + bytes.length;
  }

  /** Appends text that is known to be ASCII. For short text this is faster than a TextEncoder. */
  ascii(text: string): void {
    const at = this.reserve(text.length), { bytes } = this;
    for (let index = 0; index < text.length; index++) bytes[at + index] = text.charCodeAt(index);
    this.length = at + text.length;
  }

  /** Appends text as UTF-8. */
  text(text: string): void {
    const at = this.reserve(text.length * 3);
    this.length = at + (encoder ??= new TextEncoder()).encodeInto(text, this.bytes.subarray(at)).written;
  }

  /** Returns a copy of what has been written, and empties the buffer. */
  take(): Uint8Array<ArrayBuffer> {
    const written = this.bytes.slice(0, this.length);
    this.length = 0;
    return written;
  }

  /** Like `take`, but gives the buffer itself away, and goes on in a new one of `byteLength`. */
  handOver(byteLength: number): Uint8Array<ArrayBuffer> {
    const written = this.bytes.subarray(0, this.length);
    this.length = 0;
    this.#allocate(byteLength);
    return written;
  }

  #grow(count: number): void {
    const written = this.bytes.subarray(0, this.length);
    this.#allocate(Math.max(this.length + count, this.bytes.length * 2));
    this.bytes.set(written);
  }

  #allocate(byteLength: number): void {
    this.bytes = new Uint8Array(bufferToFill(byteLength));
    this.view = new DataView(this.bytes.buffer);
    this.#capacity = byteLength;
  }
}
