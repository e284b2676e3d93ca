import { isolated } from "../support/isolated.ts";

await isolated(new URL("./index-names.cases.ts", import.meta.url), { together: true });
