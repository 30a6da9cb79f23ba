import type { IConnection } from "@opulent/framework";

/** The few words in which the engines' tables differ. */
export function vendorSql(
  { dialect }: IConnection,
): { id: string; instant: string; options: string } {
  return {
    sqlite: { id: "integer PRIMARY KEY AUTOINCREMENT", instant: "text", options: "" },
    postgresql: { id: "serial PRIMARY KEY", instant: "timestamptz", options: "" },
    mysql: {
      id: "integer AUTO_INCREMENT PRIMARY KEY",
      instant: "datetime(3)",
      options: "CHARACTER SET utf8mb4",
    },
  }[dialect.name];
}
