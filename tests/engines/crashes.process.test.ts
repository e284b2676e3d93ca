import { isolated } from "../support/isolated.ts";

await isolated(new URL("./crashes.cases.ts", import.meta.url));
