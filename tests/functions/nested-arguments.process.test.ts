import { isolated } from "../support/isolated.ts";

await isolated(new URL("./nested-arguments.cases.ts", import.meta.url), { together: true });
