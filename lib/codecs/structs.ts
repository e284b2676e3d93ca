// STRUCT and UNION: the types whose children share their row numbers.
import { engine } from "../../ffi/capabilities.ts";
import { structValue, unionValue } from "../../ffi/handles/value.ts";
import { structChild } from "../../ffi/handles/vector.ts";
import { fullMask, isValid, setInvalid } from "../../ffi/layout/validity.ts";
import { isTuple, simpleType, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { isPlainObject } from "../describe.ts";
import { within } from "../errors.ts";
import { distinctNames, nameFinder, quoteName } from "../names.ts";
import { Builder } from "./builder.ts";
import type { Codec, Family, Reader } from "./codec.ts";
import { isKeyword } from "./keywords.ts";
import { assembler, type Gather, gatherer, isRecord } from "./records.ts";

function fieldsSql(spec: TypeSpec, children: readonly Codec[]): string {
  return spec.names!.map((name, index) => {
    const bare = /^[a-z_]\w*$/i.test(name) && !isKeyword(name) && !(engine.pegParser && /^_\d/.test(name));
    const shown = bare ? name : quoteName(name);
    return name === "" ? children[index].sql() : `${shown} ${children[index].sql()}`;
  }).join(", ");
}

/** The builder of a STRUCT, and the base of a UNION's. */
export class StructBuilder extends Builder {
  readonly #gather: Gather;
  readonly #tuple: boolean;

  constructor(codec: Codec, exact: boolean, readonly fields: readonly Builder[]) {
    super(codec, exact);
    this.#gather = gatherer(codec.spec.names!, "field");
    this.#tuple = isTuple(codec.spec);
  }

  // The engine reads a field without looking at its parent.
  override setNull(row: number): void {
    super.setNull(row);
    for (const field of this.fields) field.setNull(row);
  }

  override reset(): void {
    super.reset();
    for (const field of this.fields) field.reset();
  }

  override get extraBytes(): number {
    return this.fields.reduce((sum, field) => sum + field.extraBytes, 0);
  }

  protected override grow(capacity: number): void {
    for (const field of this.fields) field.reserve(capacity);
  }

  protected override store(row: number, value: unknown): void {
    const { fields } = this;
    const values = this.#tuple ? this.#tupleValues(value) : this.#fieldValues(value);
    let index = 0;
    try {
      for (; index < fields.length; index++) fields[index].set(row, values[index]);
    } catch (error) {
      throw within(error, this.#tuple ? `[${index}]` : `.${this.codec.spec.names![index]}`);
    }
  }

  #tupleValues(value: unknown): unknown[] {
    const { length } = this.fields;
    // An Arrow export names the fields v1, v2 and so on.
    const entries = !this.exact && isPlainObject(value) ? Object.entries(value) : [];
    if (length > 0 && entries.length === length && entries.every(([key], at) => key === `v${at + 1}`)) {
      return entries.map(([, item]) => item);
    }
    return Array.isArray(value) && value.length === length ? value : this.refuse(value, `an array of length ${length}`);
  }

  #fieldValues(value: unknown): unknown[] {
    const values = isRecord(value) ? this.#gather(value) : "an object";
    return typeof values === "string" ? this.refuse(value, values) : values;
  }

  protected override writeValues(vector: number, rows: number): void {
    this.fields.forEach((field, index) => field.writeTo(structChild(vector, index), rows));
  }

  protected override makeValue(row: number): number {
    return structValue(this.codec.spec, (index) => this.fields[index].toValue(row));
  }

  protected override identify(row: number): string {
    return `{${this.fields.map((field) => field.identity(row))}}`;
  }
}

// Its first field is the tag. Every member but the tagged one must be NULL.
class UnionBuilder extends StructBuilder {
  readonly #tags: number[] = [];
  readonly #find = nameFinder(this.codec.spec.names!);

  protected override store(row: number, value: unknown): void {
    const shaped = isRecord(value) && Object.keys(value).every((key) => key === "tag" || key === "value");
    const name = shaped ? value.tag : undefined;
    const tag = typeof name === "string" ? this.#find(name) : undefined;
    if (tag === undefined) this.refuse(value, "{ tag, value }, where tag names one of its members");
    const member = (value as { value?: unknown }).value;
    try {
      this.fields.forEach((field, index) => field.set(row, index === 0 ? tag : index === tag + 1 ? member : null));
    } catch (error) {
      throw within(error, ".value");
    }
    this.#tags[row] = tag;
  }

  protected override makeValue(row: number): number {
    return unionValue(this.codec.spec, this.#tags[row], this.fields[this.#tags[row] + 1].toValue(row));
  }
}

const struct: Family = (spec, codecOf) => {
  const fields = spec.children!.map(codecOf);
  const codec: Codec = {
    spec,
    sql(): string {
      const name = engine.tuples && isTuple(spec) ? "TUPLE" : "STRUCT";
      return fields.length > 0 ? `${name}(${fieldsSql(spec, fields)})` : name;
    },
    reader(mode): Reader {
      const readers = fields.map((field) => field.reader(mode));
      const assemble = assembler(fields, mode, isTuple(spec) ? undefined : distinctNames(spec.names!));
      return (slice) => {
        const { length, mask } = slice;
        const values = new Array<unknown>(length);
        assemble(readers.map((read, index) => read(slice.field(index))), length, values, 0);
        for (let row = 0; mask && row < length; row++) if (!isValid(mask, row)) values[row] = null;
        return values;
      };
    },
    builder: (exact) => new StructBuilder(codec, exact, fields.map((field) => field.builder(exact))),
  };
  return codec;
};

const union: Family = (spec, codecOf) => {
  const members = spec.children!.map(codecOf);
  const stored = [codecOf(simpleType(TypeId.UTINYINT)), ...members];
  const codec: Codec = {
    spec,
    sql: () => `UNION(${fieldsSql(spec, members)})`,
    reader(mode): Reader {
      const [readTags, ...readers] = stored.map((member) => member.reader(mode));
      return (slice) => {
        const tags = readTags(slice.field(0)) as ArrayLike<number | null>;
        const values = readers.map((read, member) => {
          const chosen = fullMask(tags.length);
          for (let row = 0; row < tags.length; row++) if (tags[row] !== member) setInvalid(chosen, row);
          return read(slice.field(member + 1, chosen));
        });
        return Array.from(tags, (tag, row) => tag === null ? null : { tag: spec.names![tag], value: values[tag][row] });
      };
    },
    builder: (exact) => new UnionBuilder(codec, exact, stored.map((member) => member.builder(exact))),
  };
  return codec;
};

/** The families of this file, by type id. */
export const STRUCTS: Record<number, Family> = { [TypeId.STRUCT]: struct, [TypeId.UNION]: union };
