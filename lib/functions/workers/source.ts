// The build replaces this module with one that returns main.ts bundled as text. So the package has no second entry
// file, which users' bundles and compiled executables would have to carry.

/** The source of the module that a function's Worker runs. */
export function workerSource(): string {
  return `import ${JSON.stringify(new URL("./main.ts", import.meta.url).href)};`;
}
