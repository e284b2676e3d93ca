import { isolated } from "../support/isolated.ts";

await isolated(new URL("./model.cases.ts", import.meta.url), { timeout: 600_000 });
