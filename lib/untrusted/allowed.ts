// All that someone else's SQL may use, besides what the owner made. Whatever a new engine or an extension adds is
// refused until it is listed here.

/** Names, which are split only when a program first asks for one. */
function listed(names: string): (name: string) => boolean {
  let set: Set<string> | undefined;
  return (name) => (set ??= new Set(names.trim().split(/\s+/))).has(name);
}

/** The parts of a syntax tree that are not expressions: queries, what they read from, and their clauses. */
export const isAllowedNode: (type: string) => boolean = listed(`
  SELECT_NODE SET_OPERATION_NODE RECURSIVE_CTE_NODE CTE_NODE
  BASE_TABLE SUBQUERY JOIN TABLE_FUNCTION EXPRESSION_LIST EMPTY PIVOT SHOW_REF
  ORDER_MODIFIER LIMIT_MODIFIER LIMIT_PERCENT_MODIFIER DISTINCT_MODIFIER ASCENDING DESCENDING ORDER_DEFAULT`);

/** The classes of expression. */
export const isAllowedExpression: (name: string) => boolean = listed(`
  BETWEEN CASE CAST COLLATE COLUMN_REF COMPARISON CONJUNCTION CONSTANT FUNCTION LAMBDA OPERATOR PARAMETER
  POSITIONAL_REFERENCE STAR SUBQUERY TYPE WINDOW`);

/** What may follow SHOW, as the parser spells it. */
export const isAllowedShow: (name: string) => boolean = listed(`"tables" "schemas" "databases" __show_tables_expanded`);

/** The table functions. `duckdb_databases` is left out, since it shows paths and connection strings. */
export const isAllowedTableFunction: (name: string) => boolean = listed(`
  range generate_series unnest repeat repeat_row json_each json_tree pg_timezone_names pragma_table_info pragma_version
  duckdb_columns duckdb_constraints duckdb_dependencies duckdb_functions duckdb_indexes duckdb_keywords duckdb_schemas
  duckdb_sequences duckdb_tables duckdb_types duckdb_views`);

/** The built-in views, of `information_schema`, `pg_catalog` and `main`. */
export const isAllowedView: (name: string) => boolean = listed(`
  character_sets check_constraints columns constraint_column_usage constraint_table_usage key_column_usage
  referential_constraints schemata table_constraints tables views
  pg_am pg_attrdef pg_attribute pg_class pg_collation pg_constraint pg_database pg_depend pg_description pg_enum
  pg_index pg_indexes pg_namespace pg_proc pg_sequence pg_sequences pg_tables pg_tablespace pg_type pg_views
  duckdb_columns duckdb_constraints duckdb_indexes duckdb_schemas duckdb_tables duckdb_types duckdb_views
  sqlite_master sqlite_schema sqlite_temp_master sqlite_temp_schema`);

/**
 * The scalar, aggregate and window functions, operators and macros of DuckDB 1.5 and 2.0. Left out are those that read
 * settings, variables or other calls, take SQL as text, change anything, sleep, or take the engine's internal bytes.
 */
export const isAllowedFunction: (name: string) => boolean = listed(`
  != !__postfix !~~ !~~* % & && * ** + - ->> / // < <-> << <= <=> <@ = > >= >> @ @> ^ ^@ abs acos acosh add age
  aggregate ago alias any_value apply approx_count_distinct approx_quantile approx_top_k arbitrary arg_max
  arg_max_null arg_max_nulls_last arg_min arg_min_null arg_min_nulls_last argmax argmin array_agg array_aggr
  array_aggregate array_append array_apply array_cat array_concat array_contains array_cosine_distance
  array_cosine_similarity array_cross_product array_distance array_distinct array_dot_product array_extract
  array_filter array_grade_up array_has array_has_all array_has_any array_indexof array_inner_product
  array_intersect array_length array_negative_dot_product array_negative_inner_product array_pop_back
  array_pop_front array_position array_prepend array_push_back array_push_front array_reduce array_resize
  array_reverse array_reverse_sort array_select array_slice array_sort array_to_json array_to_string
  array_to_string_comma_default array_transform array_unique array_value array_where array_zip ascii asin asinh atan
  atan2 atanh avg bar base64 bin binom bit_and bit_count bit_length bit_or bit_position bit_xor bitstring
  bitstring_agg bool_and bool_or can_cast_implicitly cardinality cast_to_type cbrt ceil ceiling century char_length
  character_length chr coalesce col_description columns concat concat_ws construct_array contains corr cos cosh cot
  count count_if count_star countif covar_pop covar_samp cume_dist current_catalog current_database current_date
  current_localtime current_localtimestamp current_role current_schema current_schemas current_user
  damerau_levenshtein date date_add date_diff date_part date_sub date_trunc datediff datepart datesub datetrunc day
  dayname dayofmonth dayofweek dayofyear days_in_month decade decimal_average decimal_division decode degrees
  dense_rank divide editdist3 element_at encode ends_with entropy enum_code enum_first enum_last enum_range
  enum_range_boundary epoch epoch_ms epoch_ns epoch_us equi_width_bins era error even exp factorial favg fdiv fill
  filter first first_value flatten floor fmod format format_bytes format_pg_type format_type
  formatreadabledecimalsize formatreadablesize from_base64 from_binary from_hex from_json from_json_strict fsum
  gamma gcd gen_random_uuid generate_series generate_subscripts geomean geometric_mean get_bit get_current_time
  get_current_timestamp grade_up greatest greatest_common_divisor group_concat grouping grouping_id hamming
  has_any_column_privilege has_column_privilege has_database_privilege has_foreign_data_wrapper_privilege
  has_function_privilege has_language_privilege has_schema_privilege has_sequence_privilege has_server_privilege
  has_table_privilege has_tablespace_privilege hash hex histogram histogram_exact hour if ifnull ilike_escape
  in_search_path inet_client_addr inet_client_port inet_server_addr inet_server_port instr invoke
  is_histogram_other_bin isfinite isinf isnan isodow isoyear jaccard jaro_similarity jaro_winkler_similarity json
  json_array json_array_length json_contains json_deep_merge json_exists json_extract json_extract_path
  json_extract_path_text json_extract_string json_group_array json_group_object json_group_structure json_insert
  json_keys json_merge_patch json_merge_patch_diff json_normalize json_object json_pretty json_quote json_remove
  json_replace json_set json_strip_nulls json_structure json_transform json_transform_strict json_type json_valid
  json_value julian kahan_sum kurtosis kurtosis_pop lag last last_day last_value lcase lcm lead least
  least_common_multiple left left_grapheme len length length_grapheme levenshtein lgamma like_escape list list_aggr
  list_aggregate list_any_value list_append list_apply list_approx_count_distinct list_avg list_bit_and list_bit_or
  list_bit_xor list_bool_and list_bool_or list_cat list_concat list_contains list_cosine_distance
  list_cosine_similarity list_count list_distance list_distinct list_dot_product list_element list_entropy
  list_extract list_filter list_first list_grade_up list_has list_has_all list_has_any list_histogram list_indexof
  list_inner_product list_intersect list_kurtosis list_kurtosis_pop list_last list_mad list_max list_median list_min
  list_mode list_negative_dot_product list_negative_inner_product list_pack list_position list_prepend list_product
  list_reduce list_resize list_reverse list_reverse_sort list_select list_sem list_skewness list_slice list_sort
  list_stddev_pop list_stddev_samp list_string_agg list_sum list_transform list_unique list_value list_var_pop
  list_var_samp list_where list_zip listagg ln log log10 log2 lower lpad ltrim lttb mad make_date make_time
  make_timestamp make_timestamp_ms make_timestamp_ns make_timestamptz map map_concat map_contains map_contains_entry
  map_contains_value map_entries map_extract map_extract_value map_from_entries map_keys map_to_pg_oid map_values
  max max_by md5 md5_number md5_number_lower md5_number_upper mean median microsecond millennium millisecond min
  min_by minute mismatches mod mode month monthname multiply nanosecond nextafter nfc_normalize normalized_interval
  not_ilike_escape not_like_escape now nth_value ntile nullif obj_description octet_length ord overlay parse_dirname
  parse_dirpath parse_filename parse_formatted_bytes parse_path path_join percent_rank pg_collation_is_visible
  pg_conf_load_time pg_conversion_is_visible pg_function_is_visible pg_get_constraintdef pg_get_expr pg_get_viewdef
  pg_has_role pg_is_other_temp_schema pg_my_temp_schema pg_opclass_is_visible pg_operator_is_visible
  pg_opfamily_is_visible pg_postmaster_start_time pg_size_pretty pg_table_is_visible pg_ts_config_is_visible
  pg_ts_dict_is_visible pg_ts_parser_is_visible pg_ts_template_is_visible pg_type_is_visible pg_typeof pi position
  pow power prefix printf product quantile quantile_cont quantile_disc quarter radians random range rank rank_dense
  reduce regexp_escape regexp_extract regexp_extract_all regexp_full_match regexp_matches regexp_replace
  regexp_split_to_array regexp_split_to_table regr_avgx regr_avgy regr_count regr_intercept regr_r2 regr_slope
  regr_sxx regr_sxy regr_syy repeat replace replace_type reservoir_quantile reverse right right_grapheme round
  round_even roundbankers row row_number row_to_json rpad rtrim second sem session_user set_bit sha1 sha256
  shobj_description sign signbit sin sinh skewness split split_part sqrt st_asbinary st_asgeojson st_astext st_aswkb
  st_aswkt st_crs st_geomfromgeojson st_geomfromwkb st_intersects_extent st_setcrs starts_with stddev stddev_pop
  stddev_samp str_split str_split_regex strftime string_agg string_split string_split_regex string_to_array
  strip_accents strlen strpos strptime struct_concat struct_contains struct_extract struct_extract_at struct_has
  struct_indexof struct_insert struct_keys struct_pack struct_position struct_update struct_values substr substring
  substring_grapheme subtract suffix sum sumkahan switch tan tanh time_bucket timezone timezone_hour timezone_minute
  to_base to_base64 to_binary to_centuries to_days to_decades to_hex to_hours to_json to_microseconds to_millennia
  to_milliseconds to_minutes to_months to_quarters to_seconds to_timestamp to_weeks to_years today
  transaction_timestamp translate trim trunc try try_strptime typeof ucase unbin unhex unicode union_extract
  union_tag union_value unlist unnest unpack unpivot_list upper url_decode url_encode user uuid
  uuid_extract_timestamp uuid_extract_version uuidv4 uuidv7 var_pop var_samp variance variant_array_length
  variant_contains variant_exists variant_extract variant_extract_string variant_group_array variant_group_object
  variant_keys variant_normalize variant_type variant_typeof version vertex_extract wavg week weekday weekofyear
  weighted_avg xor year yearweek | || ~ ~~ ~~* ~~~`);
