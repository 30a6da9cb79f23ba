import type { Row } from "../driver.ts";
import { stringifyJson } from "../../internal/json.ts";

/** A 64-bit integer as a `number` when that is exact. */
export function narrowInteger(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

/** The same for an integer's digits. Fifteen of them are always safe. */
export function parseInteger(text: string): number | bigint {
  return text.length < 16 ? Number(text) : narrowInteger(BigInt(text));
}

/** An object that is not a date, as bytes or as text: JSON, or what its `toJSON` says it is. */
export function flatten(value: object): Uint8Array | string {
  if (value instanceof Uint8Array) return value;
  if (ArrayBuffer.isView(value)) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if ("toJSON" in value && typeof value.toJSON === "function") {
    const json = value.toJSON();
    return typeof json === "string" ? json : stringifyJson(json);
  }
  const kind = Object.prototype.toString.call(value).slice("[object ".length, -1);
  if (kind !== "Object" && kind !== "Array") {
    throw new TypeError(`a ${kind} cannot be bound, since its contents would be lost`);
  }
  const json = stringifyJson(value);
  const prototype = Object.getPrototypeOf(value);
  if (json !== "{}" || prototype === null || prototype === Object.prototype) return json;
  throw new TypeError(
    `a ${prototype.constructor.name} has no public fields, so its contents would be lost; ` +
      "give it a toJSON()",
  );
}

/** The first name that a list has more than once. */
export function repeatedNameIn(names: readonly string[]): string | undefined {
  return names.find((name, index) => names.indexOf(name) < index);
}

/** Names and converts the cells of results that come as arrays. */
export class RowReader<Cell> {
  readonly #blank: Row;
  readonly repeatedName: string | undefined;

  constructor(
    readonly names: readonly string[],
    readonly decoders: readonly ((cell: Cell) => unknown)[],
  ) {
    this.#blank = Object.fromEntries(names.map((name) => [name, null]));
    this.repeatedName = repeatedNameIn(names);
  }

  /** Works in place. Copying a blank row gives all rows one shape, and makes `__proto__` a column. */
  read(cells: (Cell | null)[][]): Row[] {
    const { names, decoders } = this;
    const rows = cells as unknown as Row[];
    for (let index = 0; index < cells.length; index++) {
      const values = cells[index];
      const row = { ...this.#blank };
      for (let column = 0; column < names.length; column++) {
        const value = values[column];
        row[names[column]] = value === null ? null : decoders[column](value);
      }
      rows[index] = row;
    }
    return rows;
  }
}
