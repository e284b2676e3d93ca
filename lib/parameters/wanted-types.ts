// Learns the types that parameters are meant for, where the engine did not report them. It never reports one for
// `= ANY(?)` or `INSERT … SELECT ?`, and one parameter whose type stays open hides the types of all the others.
// So the engine is asked again, with statements that are prepared and never run.
import type { Prepared } from "../../ffi/handles/prepared.ts";
import type { ColumnSpec } from "../../ffi/handles/result.ts";
import type { Steps } from "../../ffi/steps.ts";
import { containsType, listOf, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { urlText } from "../codecs/equivalents.ts";
import { codecOf, hasValues } from "../codecs/table.ts";
import { DuckDBError } from "../errors.ts";
import { foldCase, nameFinder, quoteText } from "../names.ts";
import type { Session } from "../session/session.ts";
import { lookUp } from "../lookup.ts";
import type { Argument } from "./arguments.ts";
import { type Edit, edited } from "./edits.ts";
import type { ColumnSource } from "./stored-columns.ts";
import { influence, literalOf, substitute } from "./substitutes.ts";
import { findUsages, type ProbeSource, type TypeSource, type Usage } from "./usage.ts";

// Bounds the work for a statement with very many parameters that nothing gives a type to.
const MAX_PROBES = 64;
const MAX_PROBED_TEXT = 200_000;
const MAX_GENERATED_COLUMNS = 64;

// The C API cannot make a type with a NUL in a name. The engine itself casts a value of its own type to that.
const isUnusable = (spec: TypeSpec): boolean =>
  !hasValues(spec) || spec.id === TypeId.SQLNULL || (spec.names?.some((name) => name.includes("\0")) ?? false);

/** The type, if values can be bound as it. The engine reports INVALID for a type that it does not know. */
export function usable(spec: TypeSpec | undefined): TypeSpec | undefined {
  return spec && !containsType(spec, isUnusable) ? spec : undefined;
}

// Prepares a statement only to read its types. A failure means that they are unknown, unless it aborted a transaction.
function* inspect(
  session: Session,
  text: string,
  read: (prepared: Prepared) => ColumnSpec[],
): Steps<ColumnSpec[] | undefined> {
  let prepared: Prepared | undefined;
  try {
    prepared = yield* session.native.prepare(text);
    return prepared && read(prepared);
  } catch (error) {
    if (!(error instanceof DuckDBError) || error.kind === "Interrupt") throw error;
    if (session.transaction.active && !/^(Parser|Binder|Catalog)$/.test(error.kind)) throw error;
  } finally {
    prepared?.destroy();
  }
}

const parametersOf = (prepared: Prepared): ColumnSpec[] => prepared.parameters();

/** Whether a table function reads text from a file, which may be a pipe, and takes long to bind. */
const readsTextFile = ({ tableFunction }: Usage): boolean =>
  /^(read_(csv|json|ndjson|text|blob)|sniff_csv)/.test(tableFunction ?? "");

// A probe would empty a pipe, or fetch a URL again. A glob pattern matches neither, so the path is tried as one.
function* canReadTwice(session: Session, given: unknown): Steps<boolean> {
  const path = given instanceof URL ? urlText(given) : given;
  if (typeof path !== "string" || !literalOf(path) || path.includes("://")) return false;
  const pattern = /[*?[]/.test(path) ? path : path.replace(/.$/su, "[$&]");
  return (yield* lookUp(session.native, `FROM glob(${quoteText(pattern)}) LIMIT 1`)).length > 0;
}

/** The types that the parameters of one statement are meant for. They hold until the catalog changes. */
export class WantedTypes {
  readonly #found = new Map<TypeSource, TypeSpec | undefined>();
  readonly #casts = new Map<string, TypeSpec | undefined>();
  #columns: readonly ColumnSpec[] | undefined;
  #insertedTypes: readonly TypeSpec[] | undefined;
  // What the probes depended on.
  #influences = "";
  #usages: readonly Usage[] | undefined;
  #usagesByName: ReadonlyMap<string, readonly Usage[]> | undefined;
  #mayRepeat: boolean | undefined;

  constructor(readonly text: string, readonly parameterCount: number) {}

  get usages(): readonly Usage[] {
    return this.#usages ??= findUsages(this.text);
  }

  /** The places where a parameter stands. */
  usagesOf(name: string): readonly Usage[] {
    return (this.#usagesByName ??= Map.groupBy(this.usages, (usage) => usage.name)).get(name) ?? [];
  }

  /** Whether a parameter stands in several places. For most statements, counting `$` shows that none does. */
  repeats(name: string): boolean {
    this.#mayRepeat ??= this.text.split("$").length - 1 > this.parameterCount;
    return this.#mayRepeat && this.usagesOf(name).length > 1;
  }

  /** Finds the types of `asked`, unless they are known from an earlier call. */
  *learn(session: Session, asked: readonly Usage[], argumentOf: (usage: Usage) => Argument): Steps<void> {
    const probed = asked.filter(({ source }) => source!.kind === "probe");
    if (probed.length > 0) yield* this.#learnByProbing(session, probed, argumentOf);
    for (const { source } of asked) {
      if (this.#found.has(source!) || source!.kind === "probe") continue;
      const spec = source!.kind === "cast"
        ? yield* this.#castType(session, source!.type)
        : yield* this.columnType(session, source!);
      this.#found.set(source!, spec);
    }
  }

  /** The type that `learn` found for a usage, if it found one. */
  of({ source, path, isList }: Usage): TypeSpec | undefined {
    let spec = source && this.#found.get(source);
    if (spec && isList) spec = listOf(spec);
    for (const field of path) {
      if (field === undefined) {
        spec = spec?.id === TypeId.LIST || spec?.id === TypeId.ARRAY ? spec.children![0] : undefined;
      } else spec = spec?.id === TypeId.STRUCT ? spec.children![nameFinder(spec.names!)(field) ?? -1] : undefined;
    }
    return usable(spec);
  }

  *#castType(session: Session, type: string): Steps<TypeSpec | undefined> {
    if (!this.#casts.has(type)) {
      this.#casts.set(type, (yield* inspect(session, `SELECT CAST($1 AS ${type})`, parametersOf))?.[0].spec);
    }
    return this.#casts.get(type);
  }

  /** The type of the column that a value is stored in. For several columns, the type that they all have. */
  *columnType(session: Session, { table, columns }: ColumnSource): Steps<TypeSpec | undefined> {
    const types: (TypeSpec | undefined)[] = [];
    for (const column of columns) types.push(yield* this.#typeOf(session, table, column));
    return types.length === 1 || new Set(types.map((spec) => spec && codecOf(spec).sql())).size === 1
      ? types[0]
      : undefined;
  }

  *#typeOf(session: Session, table: string, column: string | number): Steps<TypeSpec | undefined> {
    const columns = this.#columns ??= (yield* inspect(session, `FROM ${table}`, (prepared) => prepared.columns())) ??
      [];
    if (typeof column === "string") return columns.find(({ name }) => foldCase(name) === foldCase(column))?.spec;
    // INSERT skips generated columns, and the only sign of those is that it wants fewer values.
    const fewest = Math.max(columns.length - MAX_GENERATED_COLUMNS, 1);
    for (let count = columns.length; !this.#insertedTypes && count >= fewest; count--) {
      const text = `INSERT INTO ${table} VALUES (${Array(count).fill("?")})`;
      this.#insertedTypes = (yield* inspect(session, text, parametersOf))?.map(({ spec }) => spec);
    }
    return (this.#insertedTypes ??= []).at(column);
  }

  *#learnByProbing(
    session: Session,
    asked: readonly Usage[],
    argumentOf: (usage: Usage) => Argument,
  ): Steps<void> {
    const others = this.usages.filter(({ role }) => role === "other");
    const influences = JSON.stringify(others.map((usage) => influence(usage, argumentOf(usage))));
    // A path may name another file at each call.
    const namesFile = others.some((usage) =>
      usage.tableFunction !== undefined && usage.tableFunction !== "unnest" &&
      typeof argumentOf(usage).value !== "number"
    );
    if (influences !== this.#influences || namesFile) {
      for (const source of this.#found.keys()) if (source.kind === "probe") this.#found.delete(source);
    }
    this.#influences = influences;
    const unknown = asked.filter(({ source }) => !this.#found.has(source!));
    if (unknown.length === 0) return;
    for (const usage of others) {
      const isPath = readsTextFile(usage) && (usage.node.item === 0 || usage.node.parent!.text === "[");
      if (!isPath) continue;
      for (const path of [argumentOf(usage).value].flat()) if (!(yield* canReadTwice(session, path))) return;
    }

    // Comparisons come first and alone, since they nearly always resolve. A parameter's places are tried together.
    const queue = ["compared", "other"].map((role) => [
      ...Map.groupBy(unknown.filter((usage) => usage.role === role), ({ name }) => name).values(),
    ]);
    const most = Math.min(MAX_PROBES, 3 + MAX_PROBED_TEXT / this.text.length);
    for (let probes = 0, batch; probes < most && (batch = queue.shift());) {
      if (batch.length === 0) continue;
      probes++;
      yield* this.#probe(session, batch.flat(), argumentOf);
      const open = batch.map((places) => places.filter(({ source }) => !this.#found.has(source!)))
        .filter((places) => places.length > 0);
      const parts = batch.length === 1 && open.length === 1 ? open[0].map((usage) => [usage]) : open;
      if (batch.length === 1 && batch[0].length === 1) continue;
      const half = Math.ceil(parts.length / 2);
      queue.unshift(parts.slice(0, half), parts.slice(half));
    }
    for (const { source } of unknown) if (!this.#found.has(source!)) this.#found.set(source!, undefined);
  }

  // Prepares the statement with parameters only at `asked`, and keeps the types that the engine reports.
  *#probe(session: Session, asked: readonly Usage[], argumentOf: (usage: Usage) => Argument): Steps<void> {
    const ids = new Map([...new Set(this.usages.map(({ name }) => name))].map((name, index) => [name, index]));
    const names = new Map<ProbeSource, string>();
    for (const { source, name } of asked) {
      if (!names.has(source as ProbeSource)) names.set(source as ProbeSource, `asked${ids.get(name)}`);
    }
    const edits = this.usages.flatMap((usage): (Edit & { source?: ProbeSource })[] => {
      const { source, node: { start, end }, name } = usage;
      const replaced = { start, end, text: ` ${substitute(usage, argumentOf(usage), ids.get(name)!)} ` };
      if (source?.kind !== "probe" || !names.has(source) && !source.isList) return [replaced];
      const text = source.before + (names.has(source) ? `$${names.get(source)}` : "NULL") + source.after;
      // The source of a derived column is elsewhere in the text. Any other covers the parameter, and so wins.
      return [{ start: source.start, end: source.end, text, source }, ...usage.derived ? [replaced] : []];
    });
    const { text, applied } = edited(this.text, edits);
    const reported = new Map((yield* inspect(session, text, parametersOf))?.map(({ name, spec }) => [name, spec]));
    for (const { source } of applied) {
      const spec = usable(reported.get(names.get(source!)!));
      if (spec) this.#found.set(source!, spec);
    }
  }
}
