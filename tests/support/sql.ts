// Short ways to ask the engine for one value.

/** The first column of the first row. */
export function valueOf(db, text, params?, valueMode?) {
  return db.firstSync(text, params, { valueMode, rowMode: "array" })[0];
}

/** The first column of every row. */
export function valuesOf(db, text, params?, valueMode?) {
  return db.querySync(text, params, { valueMode, rowMode: "array" }).map(([value]) => value);
}
