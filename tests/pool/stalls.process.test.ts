import { isolated } from "../support/isolated.ts";

await isolated(new URL("./stalls.cases.ts", import.meta.url), { timeout: 120_000 });
