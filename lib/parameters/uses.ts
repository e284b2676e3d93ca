// What a statement does with its parameters, asked once and kept with its plan.
import type { Steps } from "../../ffi/steps.ts";
import { codecOf } from "../codecs/table.ts";
import { foldCase } from "../names.ts";
import type { Execution } from "../session/execution.ts";
import type { Plan } from "../session/plans.ts";
import { type Token, tokenize } from "../syntax/lexer.ts";
import { type Findings, probe, type Use } from "./probe.ts";
import { type Given, isList, StandIn } from "./stand-in.ts";

/** The uses of a parameter's places, in order. Empty if the engine could not say. */
export type Uses = readonly Use[];

const MAX_ANSWERS = 32;

/** A parameter's name in lower case: "1" for `$1`. */
export const nameAt = (place: Token): string => foldCase(place.value.slice(1));

// These do not depend on the type of any value.
const isSettled = (uses: Uses): boolean =>
  uses.length > 0 && uses.every(({ role }) => /^(stored|cast|tested)$/.test(role));

const signatureOf = ({ spec, undecided }: Given): string => `${undecided ? "?" : ""}${spec && codecOf(spec).sql()}`;

/** The places of one plan's parameters, and their uses. */
export class StatementUses {
  /** False once an answer, and so the types that the engine reported too, may be outdated by a change to a file. */
  lasting = true;
  readonly #plan: Plan;
  #tokens: readonly Token[] | undefined;
  #places: ReadonlyMap<string, readonly Token[]> | undefined;
  #mayRepeat: boolean | undefined;
  #hasNullif: boolean | undefined;
  readonly #settled = new Map<string, Uses>();
  readonly #answers = new Map<string, ReadonlyMap<string, Uses>>();

  constructor(plan: Plan) {
    this.#plan = plan;
  }

  tokens(text: string): readonly Token[] {
    return this.#tokens ??= tokenize(text);
  }

  /** The places where a parameter stands. */
  places(text: string, name: string): readonly Token[] {
    this.#places ??= Map.groupBy(this.tokens(text).filter(({ kind }) => kind === "parameter"), nameAt);
    return this.#places.get(name) ?? [];
  }

  /**
   * Whether a parameter may have several uses, of which the reported type tells only one. For most statements, counting
   * `$` shows that none has. `nullif` is a macro that repeats its first argument.
   */
  repeats(text: string, name: string): boolean {
    this.#hasNullif ??= /\bnullif\b/i.test(text);
    this.#mayRepeat ??= text.split("$").length - 1 > this.#plan.parameters.length;
    return this.#hasNullif || this.#mayRepeat && this.places(text, name).length > 1;
  }

  /** The uses of the parameters that are `asked` about, by name. `describe` gives all the parameters' values. */
  *find(
    execution: Execution,
    text: string,
    asked: readonly string[],
    describe: () => ReadonlyMap<string, Given>,
  ): Steps<ReadonlyMap<string, Uses>> {
    if (asked.every((name) => this.#settled.has(name))) return this.#settled;
    const given = describe(), signature = Array.from(given.values(), signatureOf).join();
    // The size of an ARRAY may come from a list's own length.
    const sized = `${signature} ${Array.from(given.values(), ({ value }) => isList(value) ? value.length : "")}`;
    const known = this.#answers.get(signature) ?? this.#answers.get(sized);
    if (known) return known;

    // A parameter that has no value is a variable, which the binder reads by itself.
    const tokens = this.tokens(text),
      all = tokens.filter((token) => token.kind === "parameter" && given.has(nameAt(token)));
    const standIn = (place: Token, id: number): StandIn => new StandIn(id, given.get(nameAt(place))!);
    let places = new Map(all.map((place, id) => [place, standIn(place, id)]));
    let findings: Findings = yield* probe(execution, text, tokens, places);
    if (findings.ungrouped) {
      const groups = [...Map.groupBy(all, nameAt).values()];
      const shared = new Map(groups.map(([first], id) => [nameAt(first), standIn(first, id)]));
      places = new Map(all.map((place) => [place, shared.get(nameAt(place))!]));
      findings = yield* probe(execution, text, tokens, places);
    }
    const { uses, lasting } = findings;
    const usesOf = (name: string): Uses => uses ? this.places(text, name).map((at) => uses.get(places.get(at)!)!) : [];
    const answer = new Map(asked.map((name) => [name, usesOf(name)]));
    this.lasting &&= lasting;
    if (this.#answers.size >= MAX_ANSWERS) this.#answers.clear();
    this.#answers.set([...places.values()].some(({ array }) => array) ? sized : signature, answer);
    for (const [name, found] of answer) if (isSettled(found)) this.#settled.set(name, found);
    return answer;
  }
}
