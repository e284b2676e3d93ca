import { isValid } from "../../../ffi/layout/validity.ts";
import { ByteWriter } from "../../byte-writer.ts";
import { TooManyBytes } from "../../errors.ts";

/** The body of an Arrow record batch, and the lengths and offsets that describe it. */
export class ArrowBatch {
  readonly body: ByteWriter = new ByteWriter();
  /** The length and NULL count of each array, parents before children. */
  nodes: number[] = [];
  /** The offset and length of each buffer in `body`. */
  buffers: number[] = [];

  reset(): void {
    this.body.length = 0;
    this.nodes = [];
    this.buffers = [];
  }

  /** Starts an array with its validity buffer, which has the same layout as DuckDB's mask. */
  startArray(length: number, mask: Uint8Array | null): void {
    let nulls = 0;
    for (let row = 0; mask && row < length; row++) if (!isValid(mask, row)) nulls++;
    this.nodes.push(length, nulls);
    this.addBuffer((body) => mask && body.append(mask.subarray(0, length + 7 >> 3)));
  }

  /** Adds a buffer that holds whatever `write` appends to the body. */
  addBuffer(write: (body: ByteWriter) => unknown): void {
    const { body } = this, start = body.length;
    write(body);
    this.buffers.push(start, body.length - start);
    body.align(8);
  }

  /** Adds a buffer of zeros, and returns a view to fill it through, valid until the next buffer is added. */
  addZeros(byteLength: number): DataView {
    const start = this.body.length;
    this.addBuffer((body) => body.zeros(byteLength));
    return new DataView(this.body.bytes.buffer, start, byteLength);
  }

  /** Adds a buffer of 32-bit offsets. */
  addOffsets(offsets: Int32Array | Float64Array): void {
    if (offsets[offsets.length - 1] >= 2 ** 31) throw new TooManyBytes();
    const { buffer, byteOffset } = this.addZeros(offsets.length * 4);
    new Int32Array(buffer, byteOffset, offsets.length).set(offsets);
  }

  /** Adds a whole array of UTF-8 strings. */
  addTexts(texts: readonly (string | null)[], mask: Uint8Array | null): void {
    const bytes = new ByteWriter(), offsets = new Float64Array(texts.length + 1);
    texts.forEach((text, row) => {
      if (text) bytes.text(text);
      offsets[row + 1] = bytes.length;
    });
    this.startArray(texts.length, mask);
    this.addOffsets(offsets);
    this.addBuffer((body) => body.append(bytes.bytes.subarray(0, bytes.length)));
  }
}
