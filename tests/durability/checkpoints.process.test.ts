import { isolated } from "../support/isolated.ts";

await isolated(new URL("./checkpoints.cases.ts", import.meta.url), { together: true });
