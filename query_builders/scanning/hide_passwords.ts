const ACCOUNT = String.raw`\b(?:(?:ALTER|CREATE|REPLACE)\s+(?:USER|ROLE)|GRANT)\b`;
/** MySQL's statement, as opposed to a write to a column named `password`. */
const SET_PASSWORD = String.raw`\bSET\s+PASSWORD\b` +
  String.raw`(?:(?=\s+FOR\b)|(?<!\b(?:UPDATE|INSERT|REPLACE)\b[^;]*))`;
const PASSWORD_CLAUSE = new RegExp(
  String.raw`(${ACCOUNT}[^;]*?\b(?:PASSWORD|IDENTIFIED)|${SET_PASSWORD})\b[^]*`,
  "i",
);

/** Cuts a statement that sets an account's password short, before the password. */
export function hidePasswords(sql: string): string {
  return sql.replace(PASSWORD_CLAUSE, "$1 ***");
}
