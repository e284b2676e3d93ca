/** Opening, connecting and memory. */
export const DATABASE = {
  duckdb_library_version: [[], "ptr"],
  duckdb_malloc: [["idx"], "ptr"],
  duckdb_free: [["ptr"], "void"],
  duckdb_create_config: [["ptr"], "i32"],
  duckdb_set_config: [["ptr", "bytes", "bytes"], "i32"],
  duckdb_destroy_config: [["ptr"], "void"],
  duckdb_create_instance_cache: [[], "ptr"],
  duckdb_open_ext: [["bytes", "ptr", "ptr", "ptr"], "i32"],
  duckdb_connect: [["ptr", "ptr"], "i32"],
  duckdb_interrupt: [["ptr"], "void"],
  duckdb_connection_get_client_context: [["ptr", "ptr"], "void"],
  duckdb_client_context_get_connection_id: [["ptr"], "idx"],
  duckdb_client_context_get_config_option: [["ptr", "bytes", "ptr"], "ptr"],
  duckdb_execution_is_finished: [["ptr"], "bool"],
  duckdb_destroy_client_context: [["ptr"], "void"],
} as const;
