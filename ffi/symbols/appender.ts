/** The appender. */
export const APPENDER = {
  duckdb_appender_create_query: [["ptr", "bytes", "idx", "bytes", "bytes", "bytes", "ptr"], "i32"],
  duckdb_appender_clear: [["ptr"], "i32"],
  duckdb_appender_destroy: [["ptr"], "i32"],
  duckdb_appender_error_data: [["ptr"], "ptr"],
  duckdb_error_data_message: [["ptr"], "ptr"],
  duckdb_error_data_error_type: [["ptr"], "i32"],
  duckdb_destroy_error_data: [["ptr"], "void"],
} as const;
