// `sql.table`: JavaScript data as a parameter of one call.
import type { Steps } from "../../ffi/steps.ts";
import type { Execution } from "../session/execution.ts";
import { CallResource, type OpenResource } from "../sql/resource.ts";
import { TableCatalog } from "./catalog.ts";
import { checkData, declare, openTable } from "./data.ts";
import type { Declaration } from "./schema.ts";

/** The argument of the internal table function, in a fragment from `sql.table`. */
export class TableParameter extends CallResource {
  readonly #data: object;
  readonly #declaration: Declaration;

  constructor(data: unknown, options: unknown) {
    super();
    this.#declaration = declare("sql.table()", options);
    checkData(data, this.#declaration);
    this.#data = data;
  }

  override *open(execution: Execution): Steps<OpenResource> {
    const catalog = TableCatalog.of(execution.session.instance);
    const table = yield* openTable(() => this.#data, false, this.#declaration, execution);
    const [key, withdraw] = catalog.lend(table, execution);
    return {
      value: key,
      literal: String(key),
      close(): void {
        withdraw();
        table.close();
      },
    };
  }
}
