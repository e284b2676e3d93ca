// This copy's public values. mod.ts takes their types from here, and the values themselves from exports.js.
export { DEFAULT } from "../load/options.ts";
export { engineVersion, loadLibrary, open } from "./database.ts";
export { DuckDBError, TypeMismatchError } from "../errors.ts";
export { sql } from "./sql.ts";
export { typed } from "../parameters/arguments.ts";
export { t } from "../types/t.ts";
export { Decimal } from "../values/decimal.ts";
export { Interval } from "../values/interval.ts";
export { TimeTz } from "../values/time-tz.ts";
export { Uuid } from "../values/uuid.ts";
