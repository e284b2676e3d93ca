import { isolated } from "../support/isolated.ts";

await isolated(new URL("./sharing.cases.ts", import.meta.url), { together: true });
