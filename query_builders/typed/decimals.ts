import { type SqlFragment, WrittenFragment } from "../fragments/fragment.ts";
import type { ColumnDescription } from "../schema/description.ts";

// SQLite stores and computes a decimal as a float. These make it agree with the servers.

/** Every decimal of this many digits survives as a float. */
const SAFE_DIGITS = 15;

/** What to write for a decimal's digits: rounded to the scale, and refused if they would be lost. */
export function decimalToWrite({ scale }: ColumnDescription, given: string, name: string): unknown {
  const digits = rounded(given, scale);
  if (digits.length <= SAFE_DIGITS || survivesAsNumber(digits)) return digits;
  return new WrittenFragment((writer) => {
    const { storesDecimalsAsFloats, title } = writer.dialect;
    if (storesDecimalsAsFloats) {
      writer.refuse(`${title} keeps ${SAFE_DIGITS} digits, too few for ${digits} in ${name}`);
    }
    writer.value(digits);
  });
}

/** SQL for a value of a column. A decimal is rounded to its scale, so that 0.1 + 0.2 equals 0.3. */
export function roundedSql({ type, scale }: ColumnDescription, value: SqlFragment): SqlFragment {
  // Rounding would turn a large integer into a float.
  if (type !== "decimal" || !scale) return value;
  return new WrittenFragment((writer) => {
    if (!writer.dialect.storesDecimalsAsFloats) return writer.operand(value);
    writer.add("round(");
    writer.operand(value);
    writer.add(`, ${scale})`);
  });
}

function rounded(digits: string, scale: number | undefined): string {
  if (scale === undefined || scale < 0 || scale > 100) return digits;
  const fits = !/e/i.test(digits) && (digits.split(".")[1]?.length ?? 0) <= scale;
  return fits ? digits : format(digits, scale);
}

/** SQLite keeps a 64-bit integer that has no point, and otherwise the nearest float. */
function survivesAsNumber(digits: string): boolean {
  if (/^-?\d+$/.test(digits) && BigInt.asIntN(64, BigInt(digits)) === BigInt(digits)) return true;
  return format(digits, 100) === format(String(Number(digits)), 100);
}

/** `Intl` formats the digits of a string exactly. */
function format(digits: string, maximumFractionDigits: number): string {
  return new Intl.NumberFormat("en-US", { useGrouping: false, maximumFractionDigits })
    .format(digits as `${number}`);
}
