// Asks the engine's binder what a statement does with its parameters.
//
// The statement is bound with a marker of each value's own type, which shows every use. The markers that are only
// stored, cast or compared then lose their types, and a second plan shows what each of those places wants by itself.
// Where the binder refuses a marker, that one takes another form (stand-in.ts) and the statement is bound again.
import type { Steps } from "../../ffi/steps.ts";
import { containsType, TypeId, type TypeSpec } from "../../ffi/type-spec.ts";
import { hasValues } from "../codecs/table.ts";
import type { Execution } from "../session/execution.ts";
import { explained } from "../syntax/classify.ts";
import { closing, is, type Token } from "../syntax/lexer.ts";
import { bindOnly, type Bound, UNPRINTABLE } from "./bound-plan.ts";
import { type Edit, edited } from "./edits.ts";
import { PlanWalk, type Role, type Sighting, UnknownPlan } from "./plan-walk.ts";
import { namesPipe, replaceScans } from "./scans.ts";
import { markersIn, type StandIn } from "./stand-in.ts";

/** What a statement does with the parameter in one place. "required" is an argument that must be of `type`. */
export interface Use {
  readonly role: Role | "required";
  readonly type?: TypeSpec;
  /** Whether the parameter is a list whose items are used one by one, as in `= ANY(?)`. */
  readonly items?: boolean;
  /** Whether a stored value is compared or computed with as well, as in a MERGE. */
  readonly shared?: boolean;
  /** Whether it is one of several choices, as in `coalesce(price, ?)`, or else shows in no result. */
  readonly chosen?: boolean;
}

/** What a probe found. */
export interface Findings {
  /** Missing if the engine could not say. */
  readonly uses?: ReadonlyMap<StandIn, Use>;
  /** The error, if an expression differed from its twin in GROUP BY or DISTINCT, as it does if their markers differ. */
  readonly ungrouped?: string;
  /** Whether the findings depend on no more than the catalog and the values' types. */
  readonly lasting: boolean;
}

/** The engine's errors for an expression that is not the one that was grouped by. */
export const UNGROUPED = /(GROUP|ORDER) BY|GROUPING child/;

const MAX_ROUNDS = 32;
// Beyond this many, all stay tied without asking about each.
const MAX_UNTIED = 32;
const TYPE_ERRORS = /^(binder|conversion|mismatch type|invalid input|invalid type|not implemented)$/;

// The C API cannot make a type with a NUL in a name. The engine itself casts a value of its own type to that.
const isUnusable = (spec: TypeSpec): boolean =>
  !hasValues(spec) || spec.id === TypeId.SQLNULL || (spec.names?.some((name) => name.includes("\0")) ?? false);

/** The type, if values can be bound as it. The engine reports INVALID for a type that it does not know. */
export function usable(spec: TypeSpec | undefined): TypeSpec | undefined {
  return spec && !containsType(spec, isUnusable) ? spec : undefined;
}

const isDestination = ({ role }: Sighting): boolean => /^(stored|cast|compared|tested)$/.test(role);

// A place has a role if all that is done with its value agrees.
function useOf({ form, array, given }: StandIn, sightings: readonly Sighting[] = []): Use {
  const all = sightings.filter(({ role }) => role !== "tested");
  if (all.length === 0) return { role: sightings.length > 0 ? "tested" : "other", chosen: true };
  const main = all.find(({ role }) => role === "stored") ?? all.find(({ role }) => role === "factor") ?? all[0];
  const agrees = ({ role, type }: Sighting): boolean =>
    JSON.stringify(type) === JSON.stringify(main.type) ||
    main.role === "stored" && role !== "stored" && role !== "other" && type?.id !== TypeId.VARCHAR;
  if (!all.every(agrees)) return { role: "other" };
  // A string is read as the first type that it meets, as its literal is.
  const isRead = typeof given.value === "string" && main.firstCast && main.firstCast.id !== TypeId.VARCHAR;
  if (main.role === "compared" && isRead && main.firstCast.id !== main.type?.id) {
    return { role: "other", type: usable(main.firstCast) };
  }
  const shared = all.some(({ role }) => role !== main.role);
  const role = shared && !/^(stored|factor)$/.test(main.role) ? "other" : main.role;
  if (role === "other" && form === "forced") return { role: "required", type: usable(main.type) ?? array };
  return { role, type: usable(main.type), items: main.depth > 0, shared, chosen: main.chosen };
}

// The plan of an EXPLAIN or a COPY cannot always be printed, and only the query inside it matters.
function unwrapping(text: string, tokens: readonly Token[]): Edit[] {
  const cut = (start: number, end: number): Edit => ({ start, end, text: "" });
  if (is(tokens[0], "explain")) return [cut(0, tokens[explained(tokens).at]?.start ?? 0)];
  const end = is(tokens[0], "copy") && is(tokens[1], "(") && tokens[closing(tokens, 1)];
  return end ? [cut(0, tokens[1].end), cut(end.start, text.length)] : [];
}

// Binding `postgres_query` or its like sends its text to the server, where a marker would abort the transaction.
function remoteText(tokens: readonly Token[], places: ReadonlyMap<Token, StandIn>): StandIn[] {
  return tokens.flatMap(({ value }, at) =>
    /^\w+_query$/.test(value) && is(tokens[at + 1], "(") ? tokens.slice(at, closing(tokens, at + 1)) : []
  ).flatMap((token) => places.get(token) ?? []).filter(({ given }) => typeof given.value === "string");
}

// Changes the stand-in nearest to an error that has a form left. False if none has.
function blame(standIns: ReadonlyMap<number, StandIn>, text: string, { message, position = 0 }: Bound): boolean {
  const { before = [], after = [] } = Object.groupBy(markersIn(text), ({ at }) => at < position ? "before" : "after");
  const nearest = [...after, ...before.reverse()];
  return nearest.some(({ id }) => standIns.get(id)!.given.undecided && standIns.get(id)!.advance(message));
}

/** Binds a statement with stand-ins for its parameters. Several places may share one. */
export function* probe(
  execution: Execution,
  text: string,
  tokens: readonly Token[],
  places: ReadonlyMap<Token, StandIn>,
): Steps<Findings> {
  let scans = yield* replaceScans(execution, text, tokens, places, false);
  if (!scans) return { lasting: false };
  const byId = new Map(Array.from(places.values(), (standIn) => [standIn.id, standIn]));
  const standIns = [...byId.values()], undecided = standIns.filter(({ given }) => given.undecided);
  const wrapper = unwrapping(text, tokens), tried = new Set<string>();
  const remote = remoteText(tokens, places);
  for (const standIn of remote) standIn.form = "literal";
  let uses: Map<StandIn, Use> | undefined,
    lasting = scans.length + remote.length === 0,
    opened = false,
    searched = false;

  for (let round = 0; round < MAX_ROUNDS; round++) {
    const edits = Array.from(places, ([{ start, end }, { sql }]) => ({ start, end, text: ` ${sql} ` }));
    const sql = edited(text, [...wrapper, ...scans, ...edits]);
    if (uses && tried.has(sql)) break;
    const bound = yield* bindOnly(execution, sql), { plan, message } = bound;

    if (plan) {
      let walk;
      try {
        walk = new PlanWalk(plan, sql, (constant) => markersIn(constant)[0]);
      } catch (error) {
        if (error instanceof UnknownPlan || error instanceof TypeError) return { lasting: false };
        throw error;
      }
      const { sightings } = walk;
      tried.add(sql);
      lasting &&= !walk.readsOutside;
      uses = new Map(standIns.map((standIn) => [standIn, useOf(standIn, sightings.get(standIn.id))]));
      for (const standIn of undecided) {
        const seen = sightings.get(standIn.id);
        if (!seen && standIn.form === "open") standIn.advance("");
        // The binder can read a marker that is text, as in `FROM unnest([?])`, and says nothing.
        else if (!seen && standIn.form === "own" && typeof standIn.given.value === "string") standIn.deferred = true;
        else if (seen?.every(isDestination) && seen.some(({ role }) => role !== "tested")) {
          Object.assign(standIn, { form: "open", depth: Math.max(...seen.map(({ depth }) => depth)) });
        }
      }
      continue;
    }

    if (UNPRINTABLE.test(message)) {
      scans = searched ? undefined : yield* replaceScans(execution, text, tokens, places, true);
      if (!scans) return { lasting: false };
      [searched, lasting] = [true, false];
      continue;
    }
    if (UNGROUPED.test(message) && !uses) return { lasting, ungrouped: message };
    // The binder tried to read these. A subquery puts that off, where one may stand.
    const read = markersIn(message).map(({ id }) => byId.get(id)!);
    if (read.length === 0 && /subquer|constant/i.test(message)) read.push(...standIns.filter((one) => one.deferred));
    for (const standIn of read) {
      const { value, undecided } = standIn.given;
      standIn.deferred = !standIn.deferred && undecided && typeof value !== "number";
      if (standIn.deferred) continue;
      if (yield* namesPipe(execution.session.instance, value)) return { lasting: false };
      standIn.form = "literal";
      // Text may name a field, a table or a file, and so give other types with another value.
      lasting &&= typeof value !== "string" && typeof value !== "object";
    }
    if (read.length > 0) continue;
    if (!TYPE_ERRORS.test(bound.kind ?? "")) return { uses, lasting: false };
    // A value's own type may be what was refused, as a list of strings is in `uuid = ANY(?)`.
    const own = opened || uses ? [] : undecided.filter(({ form }) => form === "own");
    for (const standIn of own) standIn.form = "open";
    opened = true;
    if (own.length === 0 && !blame(byId, sql, bound)) break;
  }
  return { uses, lasting };
}

/** Takes out of `tied` each of the `candidates` that the statement binds without. */
export function* untie<T>(tied: Set<T>, candidates: readonly T[], bind: () => Steps<Findings>): Steps<void> {
  for (const one of candidates.length > MAX_UNTIED ? [] : candidates) {
    tied.delete(one);
    if (!(yield* bind()).uses) tied.add(one);
  }
}
