import { isolated } from "../support/isolated.ts";

await isolated(new URL("./damaged-arrow.cases.ts", import.meta.url));
await isolated(new URL("./workers.cases.ts", import.meta.url));
