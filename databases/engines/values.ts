import type { Row } from "../driver.ts";
import { boundedCache } from "../../internal/bounded_cache.ts";
import { generate, literalKey } from "../../internal/generate.ts";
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

type Decoder<Cell> = (cell: Cell) => unknown;

/** What all results with the same column names share. */
interface RowShape {
  readonly repeatedName: string | undefined;
  toRow<Cell>(cells: (Cell | null)[], decoders: readonly Decoder<Cell>[]): Row;
}

const shapes = boundedCache<RowShape>(1000);

function shapeOf(names: readonly string[]): RowShape {
  const cells = names.map((name, at) =>
    `${
      literalKey(JSON.stringify(name))
    }: cells[${at}] === null ? null : decoders[${at}](cells[${at}])`
  );
  return {
    repeatedName: repeatedNameIn(names),
    toRow: generate(`(cells, decoders) => ({ ${cells.join(", ")} })`, {}),
  };
}

/** Names and converts the cells of results that come as arrays. */
export class RowReader<Cell> {
  readonly #shape: RowShape;

  constructor(readonly names: readonly string[], readonly decoders: readonly Decoder<Cell>[]) {
    const key = JSON.stringify(names);
    let shape = shapes.get(key);
    if (!shape) shapes.set(key, shape = shapeOf(names));
    this.#shape = shape;
  }

  get repeatedName(): string | undefined {
    return this.#shape.repeatedName;
  }

  read(rows: (Cell | null)[][]): Row[] {
    return rows.map((cells) => this.#shape.toRow(cells, this.decoders));
  }
}
