import { boundedCache } from "../../../internal/bounded_cache.ts";
import { type Comparison, findComparisons } from "./comparisons.ts";
import { isTextType, TRUSTED_FOR, UNTYPED, type Value } from "./values.ts";

/** Has the server prepare SQL without running it, and gives the type of each placeholder. */
export type Describe = (sql: string) => Promise<number[]>;

const MARIADB_NOT_TEXT =
  /^Illegal parameter data types (?:\w*int|bit|boolean|decimal|double|float|year|date|time)/;
/** JSON has text for its numbers, which are still to be ordered as numbers. */
const READS_JSON = /->|\bJSON_\w+\s*\(/i;

/** A lock that was not got, a cancel, or a time limit. The statement must not go on to run. */
const INTERRUPTED = [1205, 1213, 1317, 1969, 3024];
/** MariaDB is asked about so many operands of one statement. The others are taken for text. */
const MOST_OPERANDS = 32;

/**
 * MySQL compares text with a number as two numbers, so `token = ?` with 0 would match every token.
 * This binds such a number as its digits. Not all can go as text, which a BIT or JSON would miss.
 */
export class ComparedNumbers {
  readonly #positions = boundedCache<number[]>(1000);

  /** Turns each number that the SQL compares with text into text, in place. */
  async bindAsText(sql: string, values: Value[], describe: Describe): Promise<void> {
    if (!values.some(isNumber)) return;
    let positions = this.#positions.get(sql);
    if (!positions) {
      positions = await findTextPositions(sql, describe);
      this.#positions.set(sql, positions, { ttl: TRUSTED_FOR });
    }
    for (const position of positions) {
      // MySQL writes 1e21 without the plus.
      if (isNumber(values[position])) values[position] = String(values[position]).replace("+", "");
    }
  }

  /** Forgets what the server said, after a statement that may have changed it. */
  clear(): void {
    this.#positions.clear();
  }
}

function isNumber(value: Value): boolean {
  return typeof value === "number" || typeof value === "bigint";
}

async function findTextPositions(sql: string, describe: Describe): Promise<number[]> {
  const operandOf = ({ start, end }: Comparison) => sql.slice(start, end);
  const comparisons = findComparisons(sql)
    .filter((each) => !each.ordered || !READS_JSON.test(operandOf(each)));
  if (comparisons.length === 0) return [];
  const types = await describe(sql).catch((error) => (refusalOf(error), []));
  const positionsOf = (some: Comparison[]) => some.map(({ position }) => position);
  if (types.some((type) => type !== UNTYPED)) {
    return positionsOf(comparisons).filter((position) => isTextType(types[position]));
  }

  const operands = Map.groupBy(comparisons, (each) => `${each.scope} ${operandOf(each)}`);
  const texts: number[][] = [];
  for (const [index, same] of [...operands.values()].entries()) {
    if (index < MOST_OPERANDS && !await isTextOnMariaDb(sql, same[0], describe)) continue;
    texts.push(positionsOf(same));
  }
  return texts.flat();
}

/** MariaDB names an operand's type as it refuses to compare it with a row. In doubt, it is text. */
function isTextOnMariaDb(sql: string, { start, end }: Comparison, describe: Describe) {
  const probe = `${sql.slice(0, start)}(${sql.slice(start, end)} = (0, 0))${sql.slice(end)}`;
  return describe(probe).then(() => true, (error) => !MARIADB_NOT_TEXT.test(refusalOf(error)));
}

/** The message of a refusal to prepare. A fault in the statement itself is reported as it runs. */
function refusalOf(error: Error & { errno?: number }): string {
  const { errno = 0 } = error;
  if (errno <= 0 || INTERRUPTED.includes(errno)) throw error;
  return error.message;
}
