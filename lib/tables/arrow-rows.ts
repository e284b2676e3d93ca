// Arrow tables and batches as rows for `insert` and appenders. The libraries' own rows round decimals and 64-bit times.
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import type { TypeSpec } from "../../ffi/type-spec.ts";
import { isArrowTable, type LibraryTable } from "../arrow/read/shape.ts";
import type { SourceIterator } from "../async/source.ts";
import { assembler } from "../codecs/records.ts";
import { codecOf } from "../codecs/table.ts";
import { invalid } from "../errors.ts";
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
export function* arrowRows(
  table: LibraryTable,
  targetOf: (name: string) => TypeSpec | undefined,
  firstRow = 0,
): Generator<unknown> {
  const stated = new Map(table.schema.fields.flatMap((field) => {
    const name = String(field?.name ?? ""), spec = targetOf(name);
    return spec && hasNanosecondInstant(spec) ? [[name, { name, spec }] as const] : [];
  }));
  const source = arrowSource(table, { label: "the Arrow table", stated }, firstRow), { columns } = source;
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

type Step = IteratorResult<unknown>;

/** The rows of the batch `first`, and then of each that `batches` gives. */
export function batchRows(
  first: LibraryTable,
  batches: SourceIterator,
  rowsOf: (batch: LibraryTable, firstRow: number) => Iterable<unknown>,
): SourceIterator {
  let rows = rowsOf(first, 0)[Symbol.iterator](), firstRow = first.numRows, index = 0;
  // Gives no step for an empty batch.
  function begin(step: Step): Step | undefined {
    if (step.done) return step;
    const batch = step.value;
    index++;
    if (!isArrowTable(batch)) throw invalid(`item ${index} of the rows`, batch, "an Arrow record batch like the first");
    rows = rowsOf(batch, firstRow)[Symbol.iterator]();
    firstRow += batch.numRows;
    const row = rows.next();
    return row.done ? undefined : row;
  }
  function nextBatch(): Step {
    for (let step;;) if ((step = begin(batches.next() as Step))) return step;
  }
  async function awaitBatch(): Promise<Step> {
    for (let step;;) if ((step = begin(await batches.next()))) return step;
  }
  return {
    awaits: batches.awaits,
    next(): Step | Promise<Step> {
      const row = rows.next();
      return !row.done ? row : batches.awaits ? awaitBatch() : nextBatch();
    },
    close: () => batches.close(),
  };
}
