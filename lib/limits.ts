// Past these the engine would abort the process, or a cyclic value would never end.
// docs/reference/errors.md states them.

/** How many lists, structs, maps and unions may be nested, in a type or a value. */
export const MAX_DEPTH = 100;

/** The most bytes in one string or blob, and in all those of one nested value. */
export const MAX_STRING_BYTES = 2 ** 30;

/** The most items that the lists of one column may hold within one chunk of rows, and so the longest list. */
export const MAX_ITEMS = 2 ** 27;

/** The most values, at any depth, in one parameter or one VARIANT. Each is an object of its own in the engine. */
export const MAX_PARTS = 2 ** 22;

/** The most types inside one type, at any depth. */
export const MAX_TYPE_PARTS = 2 ** 17;

/** The same for a type that is inferred from a parameter's value. */
export const MAX_OWN_TYPE_PARTS = 2 ** 12;

/** The largest ARRAY that the C API can make. SQL allows one more item. */
export const MAX_ARRAY_SIZE = 99_999;

/** The most members of a UNION. */
export const MAX_UNION_MEMBERS = 255;
