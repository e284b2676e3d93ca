import type { Steps } from "../../ffi/steps.ts";
import type { Execution } from "../session/execution.ts";
import { type ParsedStatement, withLiterals } from "../syntax/script.ts";
import type { Arguments } from "./arguments.ts";
import { CallResource, type OpenResource } from "./resource.ts";

const isResource = (value: unknown): value is CallResource => value instanceof CallResource;
// A list of them is how several files are read as one table.
const holdsResource = (value: unknown): boolean => Array.isArray(value) ? value.some(isResource) : isResource(value);

/** The resources among one call's arguments. */
export class ResourceSet {
  readonly #opened = new Map<CallResource, OpenResource>();
  readonly #literals = new Map<number | string, string>();

  /** Whether there is anything to open. */
  static areAmong(args: Arguments): boolean {
    for (const { value } of args.values()) if (holdsResource(value)) return true;
    return false;
  }

  /** Whether opening them waits for data that may be slow to come. */
  static awaitData(args: Arguments): boolean {
    for (const { value } of args.values()) {
      if (holdsResource(value) && [value].flat().some((item) => isResource(item) && item.awaitsData)) return true;
    }
    return false;
  }

  /** Opens them, and returns the arguments with their values in their places. */
  *open(execution: Execution, args: Arguments): Steps<Arguments> {
    const replaced = new Map(args);
    for (const [key, argument] of args) {
      if (!holdsResource(argument.value)) continue;
      const { value, literal } = yield* this.#openValue(execution, argument.value);
      replaced.set(key, { ...argument, value });
      if (literal !== undefined) this.#literals.set(key, literal);
    }
    return replaced;
  }

  *#openValue(execution: Execution, given: unknown): Steps<Pick<OpenResource, "value" | "literal">> {
    if (isResource(given)) {
      if (!this.#opened.has(given)) this.#opened.set(given, yield* given.open(execution));
      return this.#opened.get(given)!;
    }
    if (!Array.isArray(given)) return { value: given };
    const items = [];
    for (const item of given) items.push(yield* this.#openValue(execution, item));
    const literals = items.map(({ literal }) => literal);
    return {
      value: items.map(({ value }) => value),
      literal: literals.includes(undefined) ? undefined : `[${literals}]`,
    };
  }

  /** The statement to run in place of `statement`. */
  applyTo(statement: ParsedStatement): ParsedStatement {
    return statement.hasPivot ? withLiterals(statement, this.#literals) : statement;
  }

  explain(error: unknown): unknown {
    for (const resource of this.#opened.values()) if (resource.explain) error = resource.explain(error);
    return error;
  }

  close(): void {
    for (const resource of this.#opened.values()) resource.close();
    this.#opened.clear();
  }
}
