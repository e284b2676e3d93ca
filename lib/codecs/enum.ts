import { enumBytes } from "../../ffi/type-spec.ts";
import { quoteText } from "../names.ts";
import { type Family, storedAs } from "./codec.ts";
import { eachCell, fixedCodec } from "./fixed.ts";

const ARRAYS = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array };

/** ENUM. */
export const enumeration: Family = (spec) => {
  const labels = spec.names!;
  const bytes = enumBytes(labels.length);
  const indexAt = (data: DataView, at: number): number =>
    bytes === 1 ? data.getUint8(at) : bytes === 2 ? data.getUint16(at, true) : data.getUint32(at, true);
  let indexes: Map<unknown, number> | undefined;
  return fixedCodec(spec, {
    sql: () => `ENUM(${labels.map(quoteText).join(", ")})`,
    storage: storedAs(ARRAYS[bytes]),
    reader: () => eachCell(bytes, (data, at) => labels[indexAt(data, at)]),
    encode(data, at, value): string | void {
      const index = (indexes ??= new Map(labels.map((label, index) => [label, index]))).get(value);
      if (index === undefined) return "one of its labels";
      if (bytes === 1) data.setUint8(at, index);
      else if (bytes === 2) data.setUint16(at, index, true);
      else data.setUint32(at, index, true);
    },
    isValue: (data, at) => indexAt(data, at) < labels.length,
  });
};
