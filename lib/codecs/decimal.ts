import { decimalBytes, readInt64AsNumber, readSigned, writeSigned } from "../../ffi/layout/integers.ts";
import { Decimal } from "../values/decimal.ts";
import { type Cells, type Family, type Reader, storedAs, TWO_WORDS } from "./codec.ts";
import { eachCell, eachNumber, fixedCodec } from "./fixed.ts";

const STORAGE = { 2: storedAs(Int16Array), 4: storedAs(Int32Array), 8: storedAs(BigInt64Array), 16: TWO_WORDS };

function toDecimal(value: unknown): Decimal | undefined {
  if (typeof value === "object") return value instanceof Decimal ? value : undefined;
  try {
    return Decimal.from(value as string);
  } catch {
    return undefined;
  }
}

// The scaled integer at `scale`, rounded half away from zero as SQL does. With `exact`, undefined if that rounds.
function rescale({ unscaled, scale: own }: Decimal, scale: number, exact: boolean): bigint | undefined {
  if (own <= scale) return own === scale ? unscaled : unscaled * 10n ** BigInt(scale - own);
  const divisor = 10n ** BigInt(own - scale);
  if (exact && unscaled % divisor !== 0n) return undefined;
  return (unscaled + (unscaled < 0n ? -divisor : divisor) / 2n) / divisor;
}

/** DECIMAL. */
export const decimal: Family = (spec) => {
  const [width, scale] = [spec.width!, spec.scale!];
  const bytes = decimalBytes(width);
  const limit = 10n ** BigInt(width);
  const fits = (unscaled: bigint): boolean => unscaled < limit && unscaled > -limit;
  const read = (data: DataView, at: number): Decimal => new Decimal(readSigned(data, at, bytes), scale);
  const divisor = Number(`1e${scale}`);

  function toNumber(data: DataView, at: number): number {
    if (bytes === 16) return read(data, at).toNumber();
    const unscaled = bytes === 8
      ? readInt64AsNumber(data, at)
      : bytes === 4
      ? data.getInt32(at, true)
      : data.getInt16(at, true);
    // Dividing two exact doubles rounds only once.
    return Number.isSafeInteger(unscaled) ? unscaled / divisor : read(data, at).toNumber();
  }

  return fixedCodec(spec, {
    sql: `DECIMAL(${width},${scale})`,
    storage: STORAGE[bytes],
    reader(mode): Reader<Cells> {
      if (mode === "plain") return eachNumber(bytes, toNumber);
      return eachCell(bytes, mode === "json" ? (data, at) => read(data, at).toString() : read);
    },
    encode(data, at, value, exact): string | void {
      const given = toDecimal(value);
      if (!given) return "a Decimal, a finite number or a numeric string";
      const unscaled = rescale(given, scale, exact);
      if (unscaled === undefined) return `at most ${scale} digits after the point`;
      if (!fits(unscaled)) return `at most ${width - scale} digits before the point`;
      writeSigned(data, at, bytes, unscaled);
    },
    isValue: (data, at) => fits(readSigned(data, at, bytes)),
  });
};
