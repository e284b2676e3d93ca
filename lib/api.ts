// This copy's public values. mod.ts takes their types from here, and the values themselves from api.js.
export { DEFAULT } from "./appender/options.ts";
export { engineVersion, loadLibrary, open } from "./database.ts";
export { DuckDBError, TypeMismatchError } from "./errors.ts";
export { sql } from "./sql/fragment.ts";
export { typed } from "./sql/parameters.ts";
export { t } from "./types/t.ts";
export { Decimal } from "./values/decimal.ts";
export { Interval } from "./values/interval.ts";
export { TimeTz } from "./values/time-tz.ts";
export { Uuid } from "./values/uuid.ts";
