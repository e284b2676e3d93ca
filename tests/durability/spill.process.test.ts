import { isolated } from "../support/isolated.ts";

await isolated(new URL("./spill.cases.ts", import.meta.url));
