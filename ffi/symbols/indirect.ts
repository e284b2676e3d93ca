/**
 * Functions that may run for long or call back into JavaScript. They are called through their address,
 * so that either thread can make the call, and take at most five pointers or indexes.
 */
export const BLOCKING = {
  duckdb_get_or_create_from_cache: [["ptr", "ptr", "ptr", "ptr", "ptr"], "i32"],
  duckdb_close: [["ptr"], "void"],
  duckdb_disconnect: [["ptr"], "void"],
  duckdb_query: [["ptr", "ptr", "ptr"], "i32"],
  duckdb_prepare: [["ptr", "ptr", "ptr"], "i32"],
  duckdb_extract_statements: [["ptr", "ptr", "ptr"], "idx"],
  duckdb_prepare_extracted_statement: [["ptr", "ptr", "idx", "ptr"], "i32"],
  duckdb_execute_prepared: [["ptr", "ptr"], "i32"],
  duckdb_execute_prepared_streaming: [["ptr", "ptr"], "i32"],
  duckdb_pending_prepared: [["ptr", "ptr"], "i32"],
  duckdb_pending_prepared_streaming: [["ptr", "ptr"], "i32"],
  duckdb_execute_pending: [["ptr", "ptr"], "i32"],
  duckdb_destroy_pending: [["ptr"], "void"],
  duckdb_append_data_chunk: [["ptr", "ptr"], "i32"],
  duckdb_table_description_create_ext: [["ptr", "ptr", "ptr", "ptr", "ptr"], "i32"],
  duckdb_appender_flush: [["ptr"], "i32"],
} as const;

/** Functions whose one argument is a struct by value, with the struct's size. The bridge calls them. */
export const BY_VALUE = {
  duckdb_fetch_chunk: 48,
  duckdb_result_return_type: 48,
  duckdb_result_statement_type: 48,
  duckdb_result_is_streaming: 48,
  duckdb_create_hugeint: 16,
  duckdb_create_uhugeint: 16,
  duckdb_create_uuid: 16,
  duckdb_create_interval: 16,
  duckdb_create_bit: 16,
  duckdb_create_decimal: 24,
  duckdb_create_bignum: 24,
} as const;

/** Functions that return a struct by value. */
export const RETURNS_STRUCT = { duckdb_query_progress: 24 } as const;
