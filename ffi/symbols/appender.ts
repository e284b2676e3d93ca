/** The appender, and the look-up of its table. */
export const APPENDER = {
  duckdb_appender_create_query: [["ptr", "bytes", "idx", "bytes", "bytes", "bytes", "ptr"], "i32"],
  duckdb_appender_clear: [["ptr"], "i32"],
  duckdb_appender_destroy: [["ptr"], "i32"],
  duckdb_appender_error_data: [["ptr"], "ptr"],
  duckdb_error_data_message: [["ptr"], "ptr"],
  duckdb_error_data_error_type: [["ptr"], "i32"],
  duckdb_destroy_error_data: [["ptr"], "void"],
  duckdb_table_description_error: [["ptr"], "ptr"],
  duckdb_table_description_destroy: [["ptr"], "void"],
} as const;
