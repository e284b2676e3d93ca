// Turns the lists that `list()` made of an aggregate's groups into the arrays that its function is called with.
import { fullMask, intersect, isValid, setInvalid } from "../../../ffi/layout/validity.ts";
import { TypeId, type TypeSpec } from "../../../ffi/type-spec.ts";
import { Slice } from "../../codecs/slice.ts";
import { codecOf } from "../../codecs/table.ts";
import { DuckDBError } from "../../errors.ts";
import { argumentDecoder, decodeArgument, type Parameter } from "../definition.ts";
import type { Arguments, Columns } from "../scalar-arguments.ts";

/** The aggregate behind a scalar function of one list. */
export interface AggregateShape {
  readonly name: string;
  readonly parameters: readonly Parameter[];
}

// The types of the values that a list's item holds. With several parameters, an item is a row.
function valueTypes({ name, parameters }: AggregateShape, item: TypeSpec): readonly TypeSpec[] {
  if (parameters.length === 1) return [item];
  if (item.id === TypeId.STRUCT && item.children!.length === parameters.length) return item.children!;
  throw new DuckDBError(
    "Binder",
    `Cannot call "list_${name}": got a list of ${codecOf(item).sql()}, expected rows of ${parameters.length} values`,
  );
}

/** Decodes a chunk of groups: for each parameter, a column of arrays. A group with no rows left is not wanted. */
export function decodeGroups(aggregate: AggregateShape, { inputs: [{ slice, decoder }], count }: Arguments): Columns {
  const { name, parameters } = aggregate;
  const { items, counts } = slice.listItems();
  if (items.length === 0) return { columns: parameters.map(() => []), wanted: fullMask(count).fill(0) };
  const types = valueTypes(aggregate, decoder.codec.spec.children![0]);
  const fields = parameters.length === 1 ? [items] : parameters.map((_, index) => items.field(index));
  let kept: Uint8Array | null = null;
  for (const [index, { nullable }] of parameters.entries()) if (!nullable) kept = intersect(kept, fields[index].mask);
  const columns = parameters.map(({ spec }, index) => {
    const what = `parameter ${index + 1} of function "${name}"`;
    const { vector, first, length, picks, span, mask } = fields[index];
    // Rows that are left out are not decoded, so a value that cannot be read does no harm there.
    const rows = kept && kept !== mask
      ? new Slice(vector, first, length, intersect(kept, mask), picks, span)
      : fields[index];
    return split(decodeArgument(argumentDecoder(spec, types[index], what), rows, what), counts, kept);
  });
  const wanted = fullMask(count);
  for (let group = 0; group < count; group++) if (columns[0][group].length === 0) setInvalid(wanted, group);
  return { columns, wanted };
}

function split(values: ArrayLike<unknown>, counts: Uint32Array, kept: Uint8Array | null): unknown[][] {
  const groups = new Array<unknown[]>(counts.length);
  for (let group = 0, row = 0; group < counts.length; group++) {
    const array = groups[group] = new Array(counts[group]);
    let length = 0;
    for (const end = row + counts[group]; row < end; row++) if (isValid(kept, row)) array[length++] = values[row];
    if (length < array.length) array.length = length;
  }
  return groups;
}
