// Makes and frees the items of a list of numbers. From JavaScript, each item would take two calls.

enum NumberKind { NUMBER_INT32, NUMBER_INT64, NUMBER_FLOAT, NUMBER_DOUBLE };

// Fills `handles` with a `duckdb_value` for each of `count` numbers. `create` is the engine's constructor for them.
void create_numbers(void *create, word kind, void *numbers, word *handles, word count) {
  for (word at = 0; at < count; at++) {
    if (kind == NUMBER_INT32) handles[at] = ((word (*)(int))create)(((int *)numbers)[at]);
    else if (kind == NUMBER_INT64) handles[at] = ((word (*)(word))create)(((word *)numbers)[at]);
    else if (kind == NUMBER_FLOAT) handles[at] = ((word (*)(float))create)(((float *)numbers)[at]);
    else handles[at] = ((word (*)(double))create)(((double *)numbers)[at]);
  }
}

void destroy_each(Function destroy, word *handles, word count) {
  for (; count > 0; count--, handles++) destroy((word)handles, 0, 0, 0, 0);
}
