// The callbacks given to the engine. Each posts a message, and fails the statement if no runtime is left to answer.

static void call_back(word kind, word info, word first, word second, void (*set_error)(word, const char *)) {
  Message message;
  message.kind = kind;
  message.argument[0] = info;
  message.argument[1] = first;
  message.argument[2] = second;
  if (!ask(&message) && set_error) set_error(info, "The JavaScript runtime that registered this function has ended");
}

#define engine (&host->engine)
void on_scalar_bind(word info) { call_back(SCALAR_BIND, info, 0, 0, engine->duckdb_scalar_function_bind_set_error); }
void on_scalar_call(word info, word input, word output) {
  call_back(SCALAR_CALL, info, input, output, engine->duckdb_scalar_function_set_error);
}
void on_table_bind(word info) { call_back(TABLE_BIND, info, 0, 0, engine->duckdb_bind_set_error); }
void on_table_init(word info) { call_back(TABLE_INIT, info, 0, 0, engine->duckdb_init_set_error); }
void on_table_call(word info, word output) {
  call_back(TABLE_CALL, info, output, 0, engine->duckdb_function_set_error);
}
void on_table_lookup(word info, word name, word data) { call_back(TABLE_LOOKUP, info, name, data, 0); }
#undef engine

word on_copy_id(word id) { return id; }

// The bind callback of a table function that other JavaScript threads can see too. It refuses their calls: a valid
// argument has this runtime's secret number in its top half.
typedef struct Guard {
  Function get_parameter, is_null, get_uint64, destroy_value, set_error;
  word secret, message;
} Guard;

void on_guarded_bind(word info) {
  Guard *guard = host->guard;
  word value = guard->get_parameter(info, 0, 0, 0, 0);
  int known = !(char)guard->is_null(value, 0, 0, 0, 0) && guard->get_uint64(value, 0, 0, 0, 0) >> 32 == guard->secret;
  guard->destroy_value((word)&value, 0, 0, 0, 0);
  if (known) on_table_bind(info);
  else guard->set_error(info, guard->message, 0, 0, 0);
}
