// Loads the test files named in TEST_FILES as one. Given several, Deno would load and compile the library for each.
import process from "node:process";
import { test } from "node:test";

for (const file of JSON.parse(process.env.TEST_FILES)) {
  await import(new URL(`../../${file}`, import.meta.url).href).catch((error) =>
    test(`${file} loads`, () => Promise.reject(error))
  );
}
