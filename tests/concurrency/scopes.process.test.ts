import { GC_FLAGS } from "../robustness/collect.ts";
import { isolated } from "../support/isolated.ts";

await isolated(new URL("./scopes.cases.ts", import.meta.url), { flags: GC_FLAGS });
