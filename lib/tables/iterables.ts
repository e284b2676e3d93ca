// An iterable, async iterable or stream of objects or Arrow batches as a table. Its first items decide the types.
import { VECTOR_SIZE } from "../../ffi/handles/vector.ts";
import type { Steps } from "../../ffi/steps.ts";
import { isArrowTable } from "../arrow/read/shape.ts";
import { isSingleUse, openSource, type SourceIterator } from "../async/source.ts";
import { checkSize } from "../codecs/size.ts";
import { useAsync } from "../errors.ts";
import { copyOf } from "../functions/table-binding.ts";
import { isRow, propertyOf } from "../functions/table-chunks.ts";
import { MAX_ITEMS } from "../limits.ts";
import type { Execution } from "../session/execution.ts";
import { batchesSource } from "./arrow-batches.ts";
import { type Declaration, Schema, unusable } from "./schema.ts";
import type { TableSource } from "./source.ts";

const SAMPLE_ROWS = VECTOR_SIZE;

let started: WeakSet<object> | undefined;

function start(data: unknown, declaration: Declaration, { sync, origin }: Execution): SourceIterator {
  // A used generator would look like an empty table.
  if (started?.has(data as object)) throw unusable(declaration, "the stream or iterator has been read already");
  const advice = sync ? useAsync(origin.method) : undefined;
  const iterator = openSource(data, `data of ${declaration.label}`, advice);
  if (isSingleUse(data as object)) (started ??= new WeakSet()).add(data as object);
  return iterator;
}

// Nothing waits for this, and the statement has its result or its error already.
function discard(iterator: SourceIterator): void {
  Promise.try(() => iterator.close()).catch(() => {});
}

function copyValue(value: unknown): unknown {
  if (typeof value !== "object") return value;
  try {
    checkSize(value, MAX_ITEMS, "");
  } catch {
    // It has a cycle or is too large, and is refused if the query reads it.
    return value;
  }
  return copyOf(value);
}

type Step = IteratorResult<unknown>;

/** The rows of `sample`, then the rest of `iterator` as `check` gives them back. */
function resumed(
  sample: unknown[],
  iterator: SourceIterator,
  check: (item: unknown, index: number) => unknown,
): object {
  let index = 0;
  const checked = (step: Step): Step => step.done ? step : { value: check(step.value, index++) };
  const rest = {
    next(): Step | Promise<Step> {
      if (index < sample.length) return { value: sample[index++] };
      const step = iterator.next();
      return iterator.awaits ? (step as Promise<Step>).then(checked) : checked(step as Step);
    },
    return: () => iterator.close(),
  };
  return { [iterator.awaits ? Symbol.asyncIterator : Symbol.iterator]: () => rest };
}

/** Reads the first rows of `data`. A second scan calls `again` for a new iterable, and is an error without it. */
export function* iterableSource(
  data: object,
  again: (() => unknown) | undefined,
  declaration: Declaration,
  execution: Execution,
): Steps<TableSource> {
  const stated = [...declaration.stated.values()];
  const schema = new Schema(declaration);

  // A source may reuse one object for every item, so a row that is kept is a copy, with from() already applied.
  function copyRow(item: unknown): object {
    const row: Record<string, unknown> = Object.create(null);
    if (isRow(item)) { for (const key in item) row[key] = declaration.stated.has(key) ? null : copyValue(item[key]); }
    for (const { name, get } of stated) row[name] = copyValue(get ? get(item) : propertyOf(item as typeof row, name));
    return row;
  }
  let batches: Pick<TableSource, "columns" | "chunks"> | undefined;
  const computes = stated.some(({ get }) => get);
  function check(item: unknown, index: number): unknown {
    if (batches) return item;
    schema.addRow(item, index);
    return computes ? copyRow(item) : item;
  }

  let unscanned: SourceIterator | undefined = start(data, declaration, execution);
  const first = unscanned, sample: unknown[] = [];
  const close = (): void => void (unscanned && discard(unscanned));
  try {
    let ended = false;
    while (!ended && !batches && sample.length < SAMPLE_ROWS) {
      const next = first.next();
      const step = first.awaits ? yield* execution.wait(Promise.resolve(next)) : next as Step;
      if (step.done) ended = true;
      else if (sample.length === 0 && !schema.allComputed && isArrowTable(step.value)) {
        batches = batchesSource(step.value, declaration);
        sample.push(step.value);
      } else {
        schema.addRow(step.value, sample.length);
        sample.push(copyRow(step.value));
      }
    }
    if (ended) unscanned = undefined;
    const columns = batches?.columns ??
      schema.resolve(!ended || again !== undefined).map((column) =>
        declaration.stated.has(column.name) ? { ...column, get: undefined } : column
      );
    const scanAgain = (data: unknown): object => resumed([], start(data, declaration, execution), check);
    let scans = 0;
    const open = (): unknown => {
      if (scans++ === 0) {
        unscanned = undefined;
        return ended ? sample : resumed(sample, first, check);
      }
      if (again) {
        const data = again();
        return data instanceof Promise ? data.then(scanAgain) : scanAgain(data);
      }
      throw unusable(
        declaration,
        "the statement scans it twice, but a stream or iterable is read only once. " +
          "Give an array, or read it once with WITH name AS MATERIALIZED (…).",
      );
    };
    return { ...batches, columns, rowCount: ended ? sample.length : undefined, awaits: first.awaits, open, close };
  } catch (error) {
    close();
    throw error;
  }
}
