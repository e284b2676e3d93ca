// Follows markers through a bound plan, and notes what is done with each. A marker is a constant that stands where a
// parameter did. Nothing here knows SQL's grammar: the engine has resolved every name and added every cast.
import { listOf, type TypeSpec } from "../../ffi/type-spec.ts";
import { foldCase } from "../names.ts";
import { type PlanNode, type PlanType, specOf } from "./bound-plan.ts";

/**
 * What is done with a value. A "term" or "factor" is part of a sum or product that is stored in a DECIMAL, "tested" is
 * IS NULL, and "other" is anything else, such as being a function's argument or a result.
 */
export type Role = "stored" | "cast" | "compared" | "term" | "factor" | "tested" | "other";

/** One thing that is done with a marker. */
export interface Sighting {
  readonly role: Role;
  /** The type that the role gives the parameter. For "other", the first that it is cast to. */
  readonly type: TypeSpec | undefined;
  /** The type of the first choice or cast that it met. */
  readonly firstCast: TypeSpec | undefined;
  /** How many levels of lists were taken apart on the way, as by `= ANY(?)`. */
  readonly depth: number;
  /** Whether it was one of several choices, as in `coalesce(price, ?)`. */
  readonly chosen?: boolean;
}

/** A marker as the plan shows it. `typed` says that its own cast is around it, and `depth` that it is a list's item. */
export interface Marker {
  readonly id: number;
  readonly typed: boolean;
  readonly depth: number;
}

/** A field's name, or its position if it has none. `undefined` is a list's item. */
type Step = string | number | undefined;

/** A marker inside the value of an expression or column. */
interface Trace {
  readonly id: number;
  /** The type of that expression or column, and the way from it to the marker. */
  readonly type: PlanType;
  readonly path: readonly Step[];
  readonly depth: number;
  /** Whether the marker has no type of its own. */
  readonly open: boolean;
  readonly firstCast?: TypeSpec;
  readonly chosen?: boolean;
  readonly computed?: "term" | "factor";
}

type Traces = readonly Trace[];
type Columns = readonly Traces[];

/** One side of a comparison, and its type before the comparison's own cast. */
interface Operand {
  readonly traces: Traces;
  readonly given: PlanType | undefined;
}

const CHOOSES = /^(operator_coalesce|greatest|least|first|any_value)$/;
const KEEPS_TYPE = /^(round|round_even|trunc|floor|ceil|ceiling|abs)$/;
const FINDS_ITEM = /^(contains|(list|array)_(contains|has|position|indexof))$/;
const FINDS_ITEMS = /^((list|array)_has_(any|all)|&&|@>|<@)$/;
// The binder puts these around both sides of a comparison, and for a nested type a lambda that applies them.
const NORMALIZES = /_byte_comparable|normalized_interval|variant_(normalize|comparator)/;
const WRITTEN_CAST = /^(::|(try_)?cast\b)/i;
// The sources whose columns only a change to the catalog can change.
const STABLE_SOURCE = /^(seq_scan|unnest|range|generate_series|json_each|json_tree)$/;

const typeOf = (node: PlanNode): PlanType => node.return_type ?? node.value?.type ?? { id: "BOOLEAN" };
const nameOf = (node: PlanNode): string => node.name ?? node.qname?.path.at(-1) ?? "";
const isCast = (node: PlanNode): boolean => node.type === "OPERATOR_CAST";
const normalizes = (node: PlanNode): boolean =>
  NORMALIZES.test(
    /^(list_transform|invoke)$/.test(nameOf(node)) ? JSON.stringify(node.function_data ?? "") : nameOf(node),
  );
const none = (count: number): Columns => Array.from({ length: count }, () => []);
const merged = (all: readonly Columns[]): Columns => all[0].map((_, at) => all.flatMap((columns) => columns[at]));

// The nearest expressions inside a node, whichever fields hold them.
function expressionsIn(node: unknown): PlanNode[] {
  if (typeof node !== "object" || node === null) return [];
  return Object.entries(node).flatMap(([field, part]) =>
    field === "lambda_expr" || field === "return_type" ? [] : part?.expression_class ? [part] : expressionsIn(part)
  );
}

function partOf(type: PlanType | undefined, path: readonly Step[]): PlanType | undefined {
  for (const step of path) {
    const { child_type: item, child_types: fields } = type?.type_info ?? {};
    if (step === undefined) type = type?.id === "MAP" ? undefined : item;
    else if (type?.id !== "STRUCT" && type?.id !== "TUPLE") return undefined;
    else type = fields!.find(({ first }, at) => step === at || step === foldCase(first))?.second;
  }
  return type;
}

const itemOf = (type: PlanType | undefined): PlanType | undefined =>
  type?.id === "LIST" ? itemOf(type.type_info!.child_type) : type;

// The type that the whole parameter would have, if the traced value had `type`.
function parameterType({ path, depth }: Trace, type: PlanType): TypeSpec | undefined {
  const part = partOf(type, path);
  let spec = part && specOf(part);
  for (let level = 0; spec && level < depth; level++) spec = listOf(spec);
  return spec;
}

function unnested(trace: Trace): Trace {
  const { path, depth } = trace, type = partOf(trace.type, [undefined]) ?? trace.type;
  return path.length > 0 ? { ...trace, type, path: path.slice(1) } : { ...trace, type, depth: depth + 1 };
}

function listed(trace: Trace): Trace {
  const { path, depth } = trace;
  return path.length === 0 && depth > 0 ? { ...trace, depth: depth - 1 } : { ...trace, path: [undefined, ...path] };
}

/** Thrown for a plan of a shape that the walk does not know. */
export class UnknownPlan extends Error {}

/** The walk of one plan, which the constructor makes. `text` is the statement that the plan was bound from. */
export class PlanWalk {
  /** By the marker's id. A marker that the binder folded away has none. */
  readonly sightings: Map<number, Sighting[]> = new Map();
  /** Whether the plan reads something, such as a file, whose columns may be different next time. */
  readsOutside = false;
  readonly #bytes: Uint8Array;
  readonly #markerOf: (constant: unknown) => Marker | undefined;
  readonly #tables = new Map<number, Columns>();
  #correlated: Columns = [];

  constructor(plan: PlanNode, text: string, markerOf: (constant: unknown) => Marker | undefined) {
    this.#bytes = new TextEncoder().encode(text);
    this.#markerOf = markerOf;
    this.#end(this.#operator(plan).flat(), "other");
  }

  #end(traces: Traces, role: Role): [] {
    for (const trace of traces) {
      const { id, computed, firstCast, depth, chosen } = trace;
      let type = parameterType(trace, trace.type), seen = type || role === "tested" ? role : "other";
      if (computed) seen = role === "stored" && partOf(trace.type, trace.path)?.id === "DECIMAL" ? computed : "other";
      // Nearly anything can become text, so text tells nothing of a value that was something else on its way there.
      const printed = partOf(trace.type, trace.path)?.id === "VARCHAR" && firstCast && firstCast.id !== type!.id;
      if (printed && trace.open && role === "stored" && !computed) seen = "other";
      if (seen === "other") type = firstCast;
      if (!this.sightings.has(id)) this.sightings.set(id, []);
      this.sightings.get(id)!.push({ role: seen, type, firstCast, depth, chosen });
    }
    return [];
  }

  #marker(node: PlanNode | undefined): Marker | undefined {
    return node?.type === "VALUE_CONSTANT" ? this.#markerOf(node.value?.value) : undefined;
  }

  // The binder's own casts stand at the position of what they cast.
  #isWritten(cast: PlanNode, child: PlanNode): boolean {
    const at = cast.query_location;
    return at !== child.query_location && WRITTEN_CAST.test(String.fromCharCode(...this.#bytes.subarray(at, at + 9)));
  }

  #typeBeforeCast(node: PlanNode): PlanType {
    const [child] = isCast(node) ? expressionsIn(node) : [];
    return typeOf(child && !this.#isWritten(node, child) ? child : node);
  }

  #operand(node: PlanNode, input: Columns): Operand {
    if (normalizes(node)) return this.#operand(node.children.find(({ type }: PlanNode) => type !== "LAMBDA"), input);
    return { traces: this.#expression(node, input), given: this.#typeBeforeCast(node) };
  }

  // Compares the first operand with each of the others. Something that has no type itself tells none.
  #compare([first, ...others]: readonly Operand[], inList = false): [] {
    const check = (trace: Trace, against: readonly Operand[]): void => {
      // A correlated subquery is joined to its outer query by comparing a column with itself.
      if (against.every(({ traces }) => traces.some(({ id }) => id === trace.id))) return;
      // Nor does JSON that is cast to the type of another choice, as in `doc.day = coalesce(?, current_date)`.
      const isJson = (type: PlanType | undefined): boolean => partOf(type, trace.path)?.type_info?.alias === "JSON";
      const typed = against.some(({ given }) =>
        (partOf(given, trace.path)?.id ?? "NULL") !== "NULL" && !(trace.open && isJson(given) && !isJson(trace.type))
      );
      // Inside a list or a row, the engine does not cast JSON to the value's type, but the value to JSON.
      const becomesJson = isJson(trace.type) && (inList || trace.path.length > 0);
      this.#end([trace], !typed ? "other" : becomesJson ? "cast" : "compared");
    };
    for (const trace of first.traces) check(trace, others);
    for (const { traces } of others) for (const trace of traces) check(trace, [first]);
    return [];
  }

  #expression(node: PlanNode, input: Columns): Traces {
    const type = typeOf(node);
    return this.#tracesOf(node, input).map((trace) => ({ ...trace, type }));
  }

  #tracesOf(node: PlanNode, input: Columns): Traces {
    const type = typeOf(node), parts = expressionsIn(node);
    const name = /^BOUND_(FUNCTION|AGGREGATE)$/.test(node.type) ? nameOf(node) : foldCase(node.type);
    const each = (nodes: readonly PlanNode[]): Traces => nodes.flatMap((part) => this.#expression(part, input));

    const marker = this.#marker(node), inner = this.#marker(parts[0]);
    const own = marker ?? (inner && (isCast(node) ? inner.typed : name === "error") ? inner : undefined);
    if (own) return [{ id: own.id, type, path: [], depth: own.depth, open: name === "error" }];
    if (name === "bound_ref" || name === "bound_column_ref") {
      // The references under a table function are left by table and column.
      const { table_index: table, column_index: column = node.index } = node.binding ?? {};
      const traces = (node.binding ? this.#tables.get(table) : input)?.[column] ?? [];
      if (traces.some((trace) => trace.type.id !== type.id)) throw new UnknownPlan();
      return traces;
    }
    if (isCast(node)) return this.#cast(each(parts), type, this.#isWritten(node, parts[0]));
    if (name.startsWith("compare_")) return this.#compare(parts.map((part) => this.#operand(part, input)));
    if (/^operator_is(_not)?_null$/.test(name)) return this.#end(each(parts), "tested");
    if (name === "bound_unnest") return each(parts).map(unnested);
    if (name === "list_value") return each(parts).map(listed);
    if (name === "row" || name === "struct_pack") {
      const step = (at: number): Step => foldCase(type.type_info!.child_types![at].first) || at;
      return parts.flatMap((part, at) => each([part]).map((trace) => ({ ...trace, path: [step(at), ...trace.path] })));
    }
    if (name === "case_expr") {
      this.#end(each(node.case_checks.map((check: PlanNode) => check.when_expr)), "other");
      return this.#choose([...node.case_checks.map((check: PlanNode) => check.then_expr), node.else_expr], input);
    }
    if (CHOOSES.test(name)) return this.#choose(parts, input);
    if ((FINDS_ITEM.test(name) || FINDS_ITEMS.test(name)) && typeOf(parts[0]).id === "LIST") {
      return this.#compare(
        parts.map((part, at) => {
          const { traces, given } = this.#operand(part, input), isList = at === 0 || FINDS_ITEMS.test(name);
          return isList ? { traces: traces.map(unnested), given: partOf(given, [undefined]) } : { traces, given };
        }),
        true,
      );
    }
    // A FLOAT and a DECIMAL give a FLOAT, which is less precise than the DOUBLE that the number would otherwise be.
    if (/^[+*-]$/.test(name) && !parts.some((part) => this.#typeBeforeCast(part).id === "FLOAT")) {
      return each(parts).map((trace) => ({ ...trace, computed: name === "*" ? "factor" : trace.computed ?? "term" }));
    }
    // A lambda's references are to its own parameters.
    const body = node.function_data?.lambda_expr;
    if (body) this.#end(this.#expression(body, []), "other");
    const kept = KEEPS_TYPE.test(name) ? each(parts.splice(0, 1)) : [];
    this.#end([...kept.filter(({ computed }) => !computed), ...each(parts)], "other");
    return kept.filter(({ computed }) => computed);
  }

  #cast(traces: Traces, type: PlanType, written: boolean): Traces {
    const cast = traces.map((trace) => {
      // DuckDB 1.5 makes a selected NULL an INTEGER, wherever it goes next.
      const isDefault = trace.open && !written && itemOf(partOf(type, trace.path))?.id === "INTEGER";
      return isDefault ? trace : { ...trace, type, firstCast: trace.firstCast ?? parameterType(trace, type) };
    });
    if (!written) return cast;
    // In `coalesce(?, 0.0)::DOUBLE` the cast is not the value's.
    return cast.flatMap((trace, at) => this.#end([trace], traces[at].firstCast ? "other" : "cast"));
  }

  #choose(choices: readonly PlanNode[], input: Columns): Traces {
    const operands = choices.map((choice) => this.#operand(choice, input));
    const others = operands.filter(({ traces, given }) => traces.length === 0 && given!.id !== "NULL");
    // An instant among TIMESTAMPs makes the engine cast those, and yet it is a TIMESTAMP that is wanted.
    const wantsTimestamp = others.length > 0 && others.every(({ given }) => given!.id === "TIMESTAMP");
    return operands.flatMap(({ traces }) => traces).map((trace) => {
      const wanted = wantsTimestamp ? others[0].given : trace.open && others.length > 0 && trace.type;
      const firstCast = trace.firstCast ?? (wanted ? parameterType(trace, wanted) : undefined);
      return { ...trace, firstCast, chosen: true };
    });
  }

  #operator(node: PlanNode): Columns {
    const columns = this.#outputOf(node);
    this.#tables.set(node.table_index ?? node.aggregate_index, columns.slice(node.groups?.length));
    return columns;
  }

  #outputOf(node: PlanNode): Columns {
    const kind: string = node.type.replace("LOGICAL_", ""), children: PlanNode[] = node.children;
    if (kind.endsWith("_JOIN") || kind === "CROSS_PRODUCT") return this.#join(node);
    const inputs = children.map((child, at) => {
      const columns = this.#operator(child);
      if (at === 0 && kind.endsWith("_CTE")) this.#tables.set(node.table_index, columns);
      return columns;
    });
    const [input = []] = inputs;
    const all = (nodes: PlanNode[] = []): Columns => nodes.map((one) => this.#expression(one, input));
    switch (kind) {
      case "PROJECTION":
        return all(node.expressions);
      case "EXPRESSION_GET":
        return merged(node.expressions.map(all));
      case "AGGREGATE_AND_GROUP_BY":
        return [...all(node.groups), ...all(node.expressions), ...none(node.grouping_functions?.length ?? 0)];
      case "UNNEST":
      case "WINDOW":
        return [...input, ...all(node.expressions)];
      case "FILTER":
        this.#end(all(node.expressions).flat(), "other");
        return input;
      case "ORDER_BY":
      case "DISTINCT":
      case "LIMIT":
      case "SAMPLE":
        all(expressionsIn({ ...node, children: [] }));
        return input;
      case "UNION":
      case "EXCEPT":
      case "INTERSECT":
      case "RECURSIVE_CTE":
        return merged(inputs);
      case "MATERIALIZED_CTE":
        return inputs[1];
      case "CTE_REF":
      case "DELIM_GET":
      case "CHUNK_GET": {
        const source = kind === "DELIM_GET"
          ? this.#correlated
          : kind === "CTE_REF"
          ? this.#tables.get(node.cte_index)
          : [];
        return none(node.chunk_types.length).map((empty, at) => source?.[at] ?? empty);
      }
      case "DUMMY_SCAN":
        return none(1);
      case "GET":
        return this.#get(node, input);
      case "INSERT":
        return this.#end(input.flat(), "stored");
      case "UPDATE":
        return this.#end(all(node.expressions).flat(), "stored");
      case "MERGE_INTO":
        for (const { condition, expressions } of node.actions.flatMap(({ value }: PlanNode) => value)) {
          this.#end(all(condition && [condition]).flat(), "other");
          this.#end(all(expressions).flat(), "stored");
        }
        return [];
      case "DELETE":
        return [];
      case "CREATE_TABLE":
      case "SET":
        return input;
      default:
        throw new UnknownPlan();
    }
  }

  #get(node: PlanNode, input: Columns): Columns {
    this.readsOutside ||= !STABLE_SOURCE.test(nameOf(node));
    const given = input.slice(0, node.input_table_types?.length).flat();
    const items = nameOf(node) === "unnest" ? given.map(unnested) : this.#end(given, "other");
    const columns: PlanNode[] = node.column_indexes.length > 0 ? node.column_indexes : [{}];
    return [
      ...columns.map(({ index }) => index === 0 ? items : []),
      ...(node.projected_input ?? []).map((at: number) => input[at]),
    ];
  }

  #join(node: PlanNode): Columns {
    const left = this.#operator(node.children[0]), outer = this.#correlated;
    const shared: PlanNode[] = node.duplicate_eliminated_columns ?? [];
    if (shared.length > 0) this.#correlated = shared.map((column) => this.#expression(column, left));
    const right = this.#operator(node.children[1]), both = [...left, ...right];
    this.#correlated = outer;
    for (const condition of node.conditions ?? []) {
      if (!condition.right) this.#expression(condition.left, both);
      else this.#compare([this.#operand(condition.left, left), this.#operand(condition.right, right)]);
    }
    for (const condition of [node.condition, node.predicate]) if (condition) this.#expression(condition, both);
    if (node.join_type === "MARK") return [...left, []];
    return /^(SEMI|ANTI)$/.test(node.join_type) ? left : /^RIGHT_(SEMI|ANTI)$/.test(node.join_type) ? right : both;
  }
}
