import { isolated } from "../support/isolated.ts";
import { GC_FLAGS } from "./collect.ts";

await isolated(new URL("leaks.cases.ts", import.meta.url), { flags: GC_FLAGS, timeout: 110_000 });
