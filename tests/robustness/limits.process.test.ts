import { isolated } from "../support/isolated.ts";

await isolated(new URL("limits.cases.ts", import.meta.url), { timeout: 300_000 });
