import { isolated } from "../support/isolated.ts";

await isolated(new URL("./libraries.cases.ts", import.meta.url));
