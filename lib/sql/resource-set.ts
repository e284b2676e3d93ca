import type { Steps } from "../../ffi/steps.ts";
import type { Execution } from "../session/execution.ts";
import type { Arguments } from "./parameters.ts";
import { CallResource, type OpenResource } from "./resource.ts";
import { type ParsedStatement, withLiterals } from "./script.ts";

/** The resources among one call's arguments. */
export class ResourceSet {
  readonly #opened = new Map<CallResource, OpenResource>();
  readonly #literals = new Map<number | string, string>();

  /** Whether there is anything to open. */
  static areAmong(args: Arguments): boolean {
    for (const { value } of args.values()) if (value instanceof CallResource) return true;
    return false;
  }

  /** Opens them, and returns the arguments with their values in their places. */
  *open(execution: Execution, args: Arguments): Steps<Arguments> {
    const replaced = new Map(args);
    for (const [key, argument] of args) {
      const resource = argument.value;
      if (!(resource instanceof CallResource)) continue;
      if (!this.#opened.has(resource)) this.#opened.set(resource, yield* resource.open(execution));
      const { value, literal } = this.#opened.get(resource)!;
      replaced.set(key, { ...argument, value });
      if (literal !== undefined) this.#literals.set(key, literal);
    }
    return replaced;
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
