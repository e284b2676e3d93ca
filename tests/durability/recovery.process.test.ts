import { isolated } from "../support/isolated.ts";

await isolated(new URL("./recovery.cases.ts", import.meta.url), { together: true });
