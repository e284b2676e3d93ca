// A GEOMETRY vector holds well-known binary (WKB) in one dialect: little-endian, ISO type codes, no SRID. The engine
// trusts what it finds there, so bytes from outside are checked and rewritten first.

const POINT = 1;
const LINESTRING = 2;
const POLYGON = 3;
const COLLECTION = 7;
/** MULTIPOINT, MULTILINESTRING and MULTIPOLYGON are numbered this far above their parts. */
const MULTI = 3;
const KIND_NAMES = [
  "",
  "POINT",
  "LINESTRING",
  "POLYGON",
  "MULTIPOINT",
  "MULTILINESTRING",
  "MULTIPOLYGON",
  "GEOMETRYCOLLECTION",
];

// The axes beyond X and Y, as bits. An ISO type code is `1000 * axes + kind`.
const Z = 1;
const M = 2;
const AXES_SUFFIXES = ["", " Z", " M", " ZM"];

// PostGIS's extended WKB keeps these flags at the top of the type code.
const EWKB_Z = 0x8000_0000;
const EWKB_M = 0x4000_0000;
const EWKB_SRID = 0x2000_0000;

/** The most levels that the engine parses or prints. The parts of a MULTI kind do not count as a level. */
const MAX_LEVELS = 16;
/** A header and a count of zero. */
const SMALLEST_GEOMETRY = 9;

/** The only NaNs that text can spell, by their bits. An empty point is made of the first. */
const NAN_TEXTS = new Map([[0x7ff8_0000_0000_0000n, "nan"], [0xfff8_0000_0000_0000n, "-nan"]]);

interface Header {
  readonly kind: number;
  readonly axes: number;
  /** Coordinates in each vertex. */
  readonly width: number;
}

/**
 * Checks untrusted WKB or EWKB, in either byte order, and returns a copy in the form that DuckDB stores. An SRID is
 * dropped, as the engine drops it. Coordinates keep every bit.
 *
 * @throws {RangeError} With a short phrase that says what is wrong, for the caller to put in its own message.
 */
export function normalizeWkb(bytes: Uint8Array): Uint8Array {
  const input = new Reader(bytes);
  const output = new Writer(bytes.length); // Normalizing never adds bytes.
  copyGeometry(input, output, undefined, 1);
  input.expectEnd();
  return output.finish();
}

/**
 * Gives the well-known text that the engine casts back to the very same bytes, which come from `normalizeWkb`.
 *
 * @throws {RangeError} Where there is no such text: for a polygon with an empty ring, or a NaN with a payload.
 */
export function wkbToWkt(normalized: Uint8Array): string {
  return geometryText(new Reader(normalized));
}

function copyGeometry(input: Reader, output: Writer, parent: Header | undefined, level: number): void {
  if (level > MAX_LEVELS) throw new RangeError(`geometry nested more than ${MAX_LEVELS} levels deep`);
  const header = input.header();
  const { kind, width } = header;
  if (parent !== undefined) {
    const kindFits = parent.kind === COLLECTION || parent.kind === kind + MULTI;
    if (!kindFits || parent.axes !== header.axes) {
      throw new RangeError(`${kindFits ? "mixed dimensions" : "wrong part type"}: ${name(header)} in ${name(parent)}`);
    }
  }
  output.header(header);

  if (kind === POINT) {
    copyCoordinates(input, output, width);
  } else if (kind === LINESTRING) {
    copyVertices(input, output, width);
  } else if (kind === POLYGON) {
    const rings = input.count(4);
    output.uint32(rings);
    for (let ring = 0; ring < rings; ring++) copyVertices(input, output, width);
  } else {
    const parts = input.count(SMALLEST_GEOMETRY);
    output.uint32(parts);
    for (let part = 0; part < parts; part++) {
      copyGeometry(input, output, header, kind === COLLECTION ? level + 1 : level);
    }
  }
}

function copyVertices(input: Reader, output: Writer, width: number): void {
  const vertices = input.count(8 * width);
  output.uint32(vertices);
  copyCoordinates(input, output, vertices * width);
}

/** Moves each double as two integers, since a NaN may lose its bits on the way through a number. */
function copyCoordinates(input: Reader, output: Writer, count: number): void {
  for (let index = 0; index < count; index++) {
    const first = input.uint32();
    const second = input.uint32();
    output.uint32(input.littleEndian ? first : second);
    output.uint32(input.littleEndian ? second : first);
  }
}

function name({ kind, axes }: Header): string {
  return KIND_NAMES[kind] + AXES_SUFFIXES[axes];
}

function geometryText(input: Reader): string {
  const header = input.header();
  return `${name(header)} ${bodyText(input, header)}`;
}

function bodyText(input: Reader, { kind, width }: Header): string {
  switch (kind) {
    case POINT: {
      const vertex = vertexText(input, width);
      return /^nan( nan)+$/.test(vertex) ? "EMPTY" : `(${vertex})`;
    }
    case LINESTRING:
      return listText(input, () => vertexText(input, width));
    case POLYGON:
      return listText(input, () => ringText(input, width));
    case COLLECTION:
      return listText(input, () => geometryText(input));
    default:
      return listText(input, () => bodyText(input, input.header()));
  }
}

function listText(input: Reader, itemText: () => string): string {
  const length = input.count(4);
  return length === 0 ? "EMPTY" : `(${Array.from({ length }, itemText).join(", ")})`;
}

function ringText(input: Reader, width: number): string {
  const text = listText(input, () => vertexText(input, width));
  // The engine prints such a ring as EMPTY, but does not parse that.
  if (text === "EMPTY") throw new RangeError("a polygon with an empty ring has no text form");
  return text;
}

function vertexText(input: Reader, width: number): string {
  let text = input.coordinateText();
  for (let axis = 1; axis < width; axis++) text += ` ${input.coordinateText()}`;
  return text;
}

/** A cursor that checks its bounds, and follows the byte order of the last header that it read. */
class Reader {
  littleEndian = true;
  readonly #view: DataView;
  readonly #length: number;
  #offset = 0;

  constructor(bytes: Uint8Array) {
    // This also catches a detached array, of which no view can be made.
    if (bytes.length === 0) throw new RangeError("no bytes");
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#length = bytes.length;
  }

  header(): Header {
    const order = this.#view.getUint8(this.#advance(1));
    if (order > 1) throw new RangeError(`unknown byte order ${order}`);
    this.littleEndian = order === 1;

    const code = this.uint32();
    const isoCode = code & ~(EWKB_Z | EWKB_M | EWKB_SRID);
    const kind = isoCode % 1000;
    if (kind < POINT || kind > COLLECTION || isoCode >= 4000) throw new RangeError(`unknown geometry type ${code}`);
    if (code & EWKB_SRID) this.#advance(4);
    const axes = Math.floor(isoCode / 1000) | (code & EWKB_Z ? Z : 0) | (code & EWKB_M ? M : 0);
    return { kind, axes, width: 2 + (axes & Z ? 1 : 0) + (axes & M ? 1 : 0) };
  }

  uint32(): number {
    return this.#view.getUint32(this.#advance(4), this.littleEndian);
  }

  /** Reads a count of items that each take at least `itemSize` bytes, and refuses one that cannot fit. */
  count(itemSize: number): number {
    const count = this.uint32();
    const left = this.#length - this.#offset;
    if (count * itemSize > left) throw new RangeError(`a count of ${count} with only ${byteCount(left)} left`);
    return count;
  }

  /** Reads a double as the shortest text that parses to the same bits. */
  coordinateText(): string {
    const offset = this.#advance(8);
    const value = this.#view.getFloat64(offset, this.littleEndian);
    if (!Number.isNaN(value)) return Object.is(value, -0) ? "-0" : String(value);
    const text = NAN_TEXTS.get(this.#view.getBigUint64(offset, this.littleEndian));
    if (text === undefined) throw new RangeError("a NaN with a payload has no text form");
    return text;
  }

  expectEnd(): void {
    const left = this.#length - this.#offset;
    if (left > 0) throw new RangeError(`${byteCount(left)} after the end of the geometry`);
  }

  /** Steps over `size` bytes and returns where they begin. */
  #advance(size: number): number {
    const start = this.#offset;
    if (start + size > this.#length) throw new RangeError(`cut short after ${byteCount(this.#length)}`);
    this.#offset += size;
    return start;
  }
}

/** Appends to a buffer of fixed size, in the stored dialect. */
class Writer {
  readonly #view: DataView;
  #offset = 0;

  constructor(capacity: number) {
    this.#view = new DataView(new ArrayBuffer(capacity));
  }

  header({ kind, axes }: Header): void {
    this.#view.setUint8(this.#offset++, 1);
    this.uint32(1000 * axes + kind);
  }

  uint32(value: number): void {
    this.#view.setUint32(this.#offset, value, true);
    this.#offset += 4;
  }

  finish(): Uint8Array {
    return new Uint8Array(this.#view.buffer, 0, this.#offset);
  }
}

function byteCount(count: number): string {
  return count === 1 ? "1 byte" : `${count} bytes`;
}
