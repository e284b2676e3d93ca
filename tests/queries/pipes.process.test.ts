import { isolated } from "../support/isolated.ts";

await isolated(new URL("./pipes.cases.ts", import.meta.url));
