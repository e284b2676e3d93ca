import { isolated } from "../support/isolated.ts";

await isolated(new URL("./opening.cases.ts", import.meta.url), { together: true });
