/** These only refuse, so each is left as the server has it. */
const KEPT_MODES = ["ONLY_FULL_GROUP_BY", "NO_ZERO_DATE", "NO_ZERO_IN_DATE", "NO_AUTO_CREATE_USER"]
  .map((mode) => `IF(FIND_IN_SET('${mode}', @@sql_mode), '${mode}', NULL)`);
const STRICT_MODES =
  "STRICT_TRANS_TABLES,STRICT_ALL_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION";

/** A cast gives text of the connection's collation, which must not clash with the tables'. */
const COLLATION =
  "IF(@@character_set_database = 'utf8mb4', @@collation_database, COLLATION(_utf8mb4'a'))";
/** MySQL sorts a row's JSON along with it, and takes this memory only as it needs it. */
const SORT_BYTES = 32 * 1024 * 1024;

const atLeast = (name: string, least: number) =>
  `${name} = CAST(GREATEST(@@${name}, ${least}) AS UNSIGNED)`;

/**
 * The first statement of each connection. It fixes the settings that would change a value or the
 * meaning of a statement without an error. Only MariaDB runs `M!` comments, and only MySQL the others.
 */
export const SET_UP = `SET NAMES utf8mb4, collation_connection = ${COLLATION},
  sql_mode = CONCAT_WS(',', '${STRICT_MODES}', ${KEPT_MODES.join(", ")}),
  time_zone = '+00:00', lc_time_names = 'en_US', lc_messages = 'en_US', default_week_format = 0,
  autocommit = 1, completion_type = 'NO_CHAIN', foreign_key_checks = 1, unique_checks = 1,
  sql_select_limit = 18446744073709551615, group_concat_max_len = 1073741824,
  div_precision_increment = 4, ${atLeast("max_sort_length", 1024)},
  sql_auto_is_null = 0, sql_quote_show_create = 1
  /*M! , check_constraint_checks = 1, max_recursive_iterations = 4294967295, default_regex_flags = 0 */
  /*M!101100 , explicit_defaults_for_timestamp = 1 */
  /*!80400 , explicit_defaults_for_timestamp = 1 */
  /*!80020 , ${atLeast("sort_buffer_size", SORT_BYTES)} */`;
