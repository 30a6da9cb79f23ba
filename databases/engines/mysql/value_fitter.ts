import { boundedCache } from "../../../internal/bounded_cache.ts";
import { type Comparison, findComparisons } from "./comparisons.ts";
import { isTextType, TRUSTED_FOR, UNTYPED, type Value } from "./values.ts";

/** Has the server prepare SQL without running it, and gives the type of each placeholder. */
export type Describe = (sql: string) => Promise<number[]>;

/** What each placeholder meets, where that needs its value in another form. */
type Needs = Map<number, "text" | "bits">;

const BIT = 16;
const MARIADB_TYPE = /^Illegal parameter data types (\w+)/;
const MARIADB_NOT_TEXT = /^(?:\w*int|boolean|decimal|double|float|year|date|time)/;
/** JSON has text for its numbers, which are still to be ordered as numbers. */
const READS_JSON = /->|\bJSON_\w+\s*\(/i;
/** A lock that was not got, a cancel, or a time limit. The statement must not go on to run. */
const INTERRUPTED = [1205, 1213, 1317, 1969, 3024];
/** MariaDB is asked about so many operands of one statement. The others are taken for text. */
const MOST_OPERANDS = 32;

/**
 * Binds values as what they meet in the SQL. MySQL compares text with a number as two numbers, so
 * `token = ?` with 0 would match every token, and it reads the bytes of a BIT as digits. Numbers
 * cannot all go as text, since those would miss a BIT or JSON, so the server is asked for the types.
 */
export class ValueFitter {
  readonly #needs = boundedCache<Needs>(1000);

  /** Works in place. */
  async fit(sql: string, values: Value[], describe: Describe): Promise<void> {
    if (!values.some((value) => isNumber(value) || mayBeBits(value))) return;
    let needs = this.#needs.get(sql);
    if (!needs) {
      needs = await findNeeds(sql, describe);
      this.#needs.set(sql, needs, { ttl: TRUSTED_FOR });
    }
    for (const [at, need] of needs) {
      const value = values[at];
      // MySQL writes 1e21 without the plus.
      if (need === "text" && isNumber(value)) values[at] = String(value).replace("+", "");
      if (need === "bits" && mayBeBits(value)) values[at] = BigInt(`0x0${value.toHex()}`);
    }
  }

  /** Forgets what the server said, after a statement that may have changed it. */
  clear(): void {
    this.#needs.clear();
  }
}

function isNumber(value: Value): boolean {
  return typeof value === "number" || typeof value === "bigint";
}

function mayBeBits(value: Value): value is Uint8Array {
  return value instanceof Uint8Array && value.length <= 8;
}

async function findNeeds(sql: string, describe: Describe): Promise<Needs> {
  const needs: Needs = new Map();
  const operandOf = ({ start, end }: Comparison) => sql.slice(start, end);
  const comparisons = findComparisons(sql)
    .filter((each) => !each.ordered || !READS_JSON.test(operandOf(each)));
  if (comparisons.length === 0) return needs;

  const types = await describe(sql).catch((error) => (refusalOf(error), []));
  if (types.some((type) => type !== UNTYPED)) {
    types.forEach((type, at) => type === BIT && needs.set(at, "bits"));
    for (const { position } of comparisons) {
      if (isTextType(types[position])) needs.set(position, "text");
    }
    return needs;
  }

  const operands = Map.groupBy(comparisons, (each) => `${each.scope} ${operandOf(each)}`);
  for (const [index, same] of [...operands.values()].entries()) {
    const type = index < MOST_OPERANDS ? await typeOnMariaDb(sql, same[0], describe) : "";
    if (MARIADB_NOT_TEXT.test(type)) continue;
    for (const { position } of same) needs.set(position, type === "bit" ? "bits" : "text");
  }
  return needs;
}

/** MariaDB types no placeholder, but names an operand's type as it refuses to compare it with a row. */
async function typeOnMariaDb(sql: string, { start, end }: Comparison, describe: Describe) {
  const probe = `${sql.slice(0, start)}(${sql.slice(start, end)} = (0, 0))${sql.slice(end)}`;
  return MARIADB_TYPE.exec(await describe(probe).then(() => "", refusalOf))?.[1] ?? "";
}

/** The message of a refusal to prepare. A fault in the statement itself is reported as it runs. */
function refusalOf(error: Error & { errno?: number }): string {
  const { errno = 0 } = error;
  if (errno <= 0 || INTERRUPTED.includes(errno)) throw error;
  return error.message;
}
