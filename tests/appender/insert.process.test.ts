import { isolated } from "../support/isolated.ts";

await isolated(new URL("./insert.cases.ts", import.meta.url), { together: true });
