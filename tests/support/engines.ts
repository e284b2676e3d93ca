// For tests of what rightly differs between DuckDB 1.5 and 2.0. Each states both answers.
import { engineVersion } from "../../mod.ts";

/** Whether the tests run on DuckDB 2.0. This asks the engine, not the table of capabilities that is under test. */
export const isEngine2 = !engineVersion().startsWith("v1.");

/** The loaded engine's answer: `byEngine({ v1: "range", v2: "r" })`. */
export const byEngine = ({ v1, v2 }) => isEngine2 ? v2 : v1;

/** Options for a test of SQL that only 2.0 has: `test("triggers", onlyEngine2, …)`. */
export const onlyEngine2 = { skip: !isEngine2 && "only DuckDB 2.0 has this" };

/** Options for a test of a fault or limit that only 1.5 has. */
export const onlyEngine1 = { skip: isEngine2 && "only DuckDB 1.5 has this" };
