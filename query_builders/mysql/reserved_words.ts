/** Those of MySQL 8.0 to 9 and of MariaDB 10 to 12 together. */
export const RESERVED = `
  accessible add alter analyze array asc asensitive before between bigint binary blob both by call
  cascade change char character column condition continue conversion convert cross cube cume_dist
  current_role current_user cursor database databases day_hour day_microsecond day_minute day_second
  dec decimal declare delayed delete delete_domain_id dense_rank desc describe deterministic
  distinctrow div do_domain_ids double drop dual each elseif empty enclosed escaped exists exit
  explain external fetch first_value float float4 float8 for force fulltext function generated get
  grant grouping groups high_priority hour_microsecond hour_minute hour_second if ignore
  ignore_domain_ids index infile inner inout insensitive insert int int1 int2 int3 int4 int8 integer
  interval io_after_gtids io_before_gtids iterate json_table key keys kill lag last_value lateral
  lead leading leave left library like linear lines load localtime localtimestamp lock long longblob
  longtext loop low_priority manual master_bind master_demote_to_replica master_demote_to_slave
  master_ssl_verify_server_cert match maxvalue mediumblob mediumint mediumtext member middleint
  minute_microsecond minute_second mod modifies natural no_write_to_binlog nth_value ntile numeric
  of offset optimize optimizer_costs option optionally out outer outfile over page_checksum parallel
  parse_vcol_expr partition percent_rank portion precision procedure purge qualify range rank read
  read_write reads real recursive ref_system_id regexp release rename repeat replace require
  resignal restrict return revoke right rlike row row_number rows schema schemas second_microsecond
  sensitive separator set sets show signal smallint spatial specific sql sql_big_result
  sql_buffer_result sql_cache sql_calc_found_rows sql_no_cache sql_small_result sqlexception
  sqlstate sqlwarning ssl starting stats_auto_recalc stats_persistent stats_sample_pages stored
  straight_join system tablesample terminated tinyblob tinyint tinytext to_date trailing trigger
  undo unlock unsigned update usage use utc_date utc_time utc_timestamp values varbinary varchar
  varcharacter varying vector virtual while window write xor year_month zerofill`;

/** MySQL reads these as the character set of the string that follows. */
export const INTRODUCERS = `
  _armscii8 _ascii _big5 _binary _cp1250 _cp1251 _cp1256 _cp1257 _cp850 _cp852 _cp866 _cp932 _dec8
  _eucjpms _euckr _filename _gb18030 _gb2312 _gbk _geostd8 _greek _hebrew _hp8 _keybcs2 _koi8r
  _koi8u _latin1 _latin2 _latin5 _latin7 _macce _macroman _sjis _swe7 _tis620 _ucs2 _ujis _utf16
  _utf16le _utf32 _utf8 _utf8mb3 _utf8mb4`;
