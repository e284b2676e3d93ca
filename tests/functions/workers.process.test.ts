import { isolated } from "../support/isolated.ts";

await isolated(new URL("./workers.cases.ts", import.meta.url));
