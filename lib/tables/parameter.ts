// `sql.table`: JavaScript data as a parameter of one call.
import type { Steps } from "../../ffi/steps.ts";
import { DuckDBError } from "../errors.ts";
import type { Execution } from "../session/execution.ts";
import { CallResource, type OpenResource } from "../parameters/resource.ts";
import { TableCatalog } from "./catalog.ts";
import { checkData, declare, openTable, rowsNow } from "./data.ts";
import type { Declaration } from "./schema.ts";

function addViewHint(error: unknown): unknown {
  if (
    error instanceof DuckDBError && /Unexpected prepared parameter|Parameter expressions within/.test(error.message)
  ) {
    error.message += "\n\nA view or macro cannot contain sql.table() or any other parameter. " +
      "Use CREATE TABLE … AS, or give the data a name with db.register().";
  }
  return error;
}

/** The argument of the internal table function, in a fragment from `sql.table`. */
export class TableParameter extends CallResource {
  readonly #data: object;
  readonly #declaration: Declaration;

  private constructor(data: object, declaration: Declaration) {
    super();
    this.#data = data;
    this.#declaration = declaration;
  }

  /** Checks the arguments of `sql.table`. */
  static of(data: unknown, options: unknown): TableParameter {
    const declaration = declare("sql.table()", options);
    checkData(data, declaration);
    return new TableParameter(data, declaration);
  }

  override snapshot(): CallResource {
    return Array.isArray(this.#data) ? new TableParameter(rowsNow(this.#data), this.#declaration) : this;
  }

  override *open(execution: Execution): Steps<OpenResource> {
    const catalog = TableCatalog.of(execution.session.instance);
    const table = yield* openTable(() => this.#data, false, this.#declaration, execution);
    const [key, remove] = catalog.addForCall(table, execution);
    return {
      value: key,
      literal: String(key),
      close(): void {
        remove();
        table.close();
      },
      explain: addViewHint,
    };
  }
}
