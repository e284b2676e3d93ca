import { isolated } from "../support/isolated.ts";

await isolated(new URL("./busy.cases.ts", import.meta.url), { together: true });
