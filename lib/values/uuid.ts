import { describe } from "../describe.ts";
import { invalid, outOfRange } from "../errors.ts";
import { printAsText } from "./printing.ts";

const COMPACT = /^[0-9a-f]{32}$/;
/** The backreference asks for all four hyphens or none. */
const DIGITS = /^[0-9a-f]{8}(-?)(?:[0-9a-f]{4}\1){3}[0-9a-f]{12}$/i;
const WRAPPED = /^(?:\{(.*)\}|urn:uuid:(.*))$/i;

/** A GUID's first three groups are little-endian. The reordering is its own inverse. */
const GUID_ORDER = [3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15];

/** The ways that `Uuid.toString` can write a UUID. */
export type UuidFormat = "hyphenated" | "compact" | "braced" | "urn";

/**
 * Converts a UUID between text, integer and bytes. A UUID column reads as a string, and takes either that or a `Uuid`.
 *
 * @example From a GUID's text to its bytes
 * ```ts
 * import assert from "node:assert/strict";
 * import { Uuid } from "duckdb-ffi";
 *
 * const id = Uuid.parse("{00112233-4455-6677-8899-AABBCCDDEEFF}");
 * assert.equal(`${id}`, "00112233-4455-6677-8899-aabbccddeeff");
 * assert.equal(id.toGuidBytes()[0], 0x33);
 * ```
 */
export class Uuid {
  /** 32 lowercase digits. Not `#private`, which deep equality and `console.log` cannot see. */
  private readonly hex: string;

  private constructor(hex: string) {
    // Plain JavaScript can call a private constructor.
    if (typeof hex !== "string" || !COMPACT.test(hex)) {
      throw new TypeError(`Cannot construct a Uuid from ${describe(hex)}: call Uuid.parse, fromBigInt or fromBytes`);
    }
    this.hex = hex;
  }

  /** Reads 32 hex digits in either case, with or without hyphens: bare, in braces, or after `urn:uuid:`. */
  static parse(text: string): Uuid {
    if (typeof text !== "string") throw invalid("UUID", text, "a string");
    const digits = text.replace(WRAPPED, "$1$2");
    if (!DIGITS.test(digits)) {
      throw outOfRange("UUID", text, "32 hex digits such as 00112233-4455-6677-8899-aabbccddeeff");
    }
    return new Uuid(digits.replaceAll("-", "").toLowerCase());
  }

  /** Reads an unsigned 128-bit integer, whose most significant digits come first in the text. */
  static fromBigInt(value: bigint): Uuid {
    if (typeof value !== "bigint" || BigInt.asUintN(128, value) !== value) {
      throw (typeof value === "bigint" ? outOfRange : invalid)("UUID", value, "a bigint from 0 to 2^128 - 1");
    }
    return new Uuid(value.toString(16).padStart(32, "0"));
  }

  /** Reads 16 bytes in the standard order, which is that of the text. */
  static fromBytes(bytes: Uint8Array): Uuid {
    checkBytes(bytes);
    let hex = "";
    for (const byte of bytes) hex += byte.toString(16).padStart(2, "0");
    return new Uuid(hex);
  }

  /** Reads 16 bytes in Microsoft's mixed-endian order, as .NET's `Guid.ToByteArray` gives them. */
  static fromGuidBytes(bytes: Uint8Array): Uuid {
    checkBytes(bytes);
    return Uuid.fromBytes(swapGuidOrder(bytes));
  }

  /** Whether both are the same UUID. A string is read as by `parse`. */
  equals(other: Uuid | string): boolean {
    return (other instanceof Uuid ? other : Uuid.parse(other)).hex === this.hex;
  }

  /** The UUID as an unsigned 128-bit integer. */
  toBigInt(): bigint {
    return BigInt(`0x${this.hex}`);
  }

  /** 16 new bytes in the standard order. */
  toBytes(): Uint8Array<ArrayBuffer> {
    return new Uint8Array(16).map((_, index) => parseInt(this.hex.slice(2 * index, 2 * index + 2), 16));
  }

  /** 16 new bytes in Microsoft's mixed-endian order. */
  toGuidBytes(): Uint8Array<ArrayBuffer> {
    return swapGuidOrder(this.toBytes());
  }

  /** Lowercase text. The default, `"hyphenated"`, is how a UUID column reads. */
  toString(format: UuidFormat = "hyphenated"): string {
    const { hex } = this;
    const text = `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
    switch (format) {
      case "hyphenated":
        return text;
      case "compact":
        return hex;
      case "braced":
        return `{${text}}`;
      case "urn":
        return `urn:uuid:${text}`;
      default:
        throw outOfRange("UUID format", format, `"hyphenated", "compact", "braced" or "urn"`);
    }
  }

  /** The hyphenated text. */
  toJSON(): string {
    return this.toString();
  }
}

printAsText(Uuid.prototype, "Uuid");

function checkBytes(bytes: Uint8Array): void {
  if (!(bytes instanceof Uint8Array)) throw invalid("UUID", bytes, "a Uint8Array");
  if (bytes.length !== 16) throw new RangeError(`Invalid UUID: got ${bytes.length} bytes, expected 16`);
}

function swapGuidOrder(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(GUID_ORDER, (index) => bytes[index]);
}
