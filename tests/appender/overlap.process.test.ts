import { isolated } from "../support/isolated.ts";

await isolated(new URL("./overlap.cases.ts", import.meta.url));
