// An Arrow table as rows for `insert` and appenders. The libraries' own rows round decimals and 64-bit times.
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import type { TypeSpec } from "../../ffi/type-spec.ts";
import { assembler } from "../codecs/records.ts";
import { codecOf } from "../codecs/table.ts";
import type { LibraryTable } from "../arrow/read/shape.ts";
import { arrowSource, exactReader, hasNanosecondInstant } from "./arrow-table.ts";

function acceptedBy(spec: TypeSpec): (value: unknown) => boolean {
  const builder = codecOf(spec).builder(false).reserve(1);
  return (value) => {
    try {
      builder.set(0, value);
      return true;
    } catch {
      return false;
    } finally {
      builder.reset();
    }
  };
}

/** The table's rows, with exact values. `targetOf` gives the type that a column will be stored as, if it knows it. */
export function* arrowRows(table: LibraryTable, targetOf: (name: string) => TypeSpec | undefined): Generator<unknown> {
  const stated = new Map(table.schema.fields.flatMap((field) => {
    const name = String(field?.name ?? ""), spec = targetOf(name);
    return spec && hasNanosecondInstant(spec) ? [[name, { name, spec }] as const] : [];
  }));
  const source = arrowSource(table, { label: "the Arrow table", stated }), { columns } = source;
  const readers = columns.map(({ name, spec }, index) => {
    const exact = exactReader(source.reader!(index), spec), target = targetOf(name), own = table.children?.[index];
    if (!target || !own?.at || codecOf(target).sql() === codecOf(spec).sql()) return exact;
    // A column of another type may be meant for flechette's own form of a value, such as a timestamp's milliseconds.
    const accepts = acceptedBy(target);
    return (first: number, count: number) =>
      exact(first, count).map((value, row) => accepts(value) ? value : own.at!(first + row));
  });
  const assemble = assembler(columns.map(({ spec }) => codecOf(spec)), "exact", columns.map(({ name }) => name));
  for (let first = 0; first < table.numRows; first += VECTOR_SIZE) {
    const rows = new Array<unknown>(Math.min(VECTOR_SIZE, table.numRows - first));
    assemble(readers.map((read) => read(first, rows.length)), rows.length, rows, 0);
    yield* rows;
  }
}
