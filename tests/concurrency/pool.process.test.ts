import { isolated } from "../support/isolated.ts";

await isolated(new URL("./pool.cases.ts", import.meta.url), { together: true });
