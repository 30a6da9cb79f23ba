/** The ways in which an entity keeps a column. */
import type { Row } from "../../../databases/driver.ts";
import type { ColumnDescription } from "../../../query_builders/schema/description.ts";
import { describe } from "../../entity.ts";
import { OrmException } from "../../orm_exception.ts";
import { plainField } from "../../tables/fields.ts";
import { bareColumn, type Field } from "../../tables/layout.ts";
import type { Converter } from "./entity_definition.ts";
import type { Property } from "./properties.ts";

const HOW_TO_SHOW = "Give the class a field, as in `name!: string`: `declare` leaves no trace";

/** `toRow` is the class's own, if it has one. */
export function fieldFor(
  { name, column, converter, presence }: Property,
  description: ColumnDescription,
  isRead: boolean,
  toRow: ((entity: object) => Row) | undefined,
): Field {
  const plain = plainField({ ...bareColumn(column, description), property: name });
  const access = toRow
    ? throughMethods(plain, toRow)
    : converter
    ? converted(plain, converter)
    : presence === "absent"
    ? sealed(plain, isRead)
    : presence === "unknown"
    ? unlisted(plain)
    : undefined;
  return access ? { ...plain, isPlain: false, ...access } : plain;
}

type Access = Partial<Pick<Field, "get" | "set" | "toStored" | "fromStored" | "isSealed">>;

function converted({ get, set }: Field, converter: Converter): Access {
  const isEmpty = (value: unknown) => value === null || value === undefined;
  const toStored = (value: unknown) => isEmpty(value) ? value : converter.write(value);
  const fromStored = (cell: unknown) => isEmpty(cell) ? cell : converter.read(cell);
  return {
    toStored,
    fromStored,
    get: (entity) => toStored(get(entity)),
    set: (entity, stored) => set(entity, fromStored(stored)),
  };
}

/** No assignment and no JSON reaches a column that the class leaves out. */
function sealed({ property, column }: Field, isRead: boolean): Access {
  const slot = Symbol(property);
  type Holder = { [slot]?: unknown };
  const refusal = (action: string, entity: object) =>
    new OrmException(
      `Cannot ${action} "${property}" of ${describe(entity)}: the class has no property for the ` +
        `column "${column}". ${HOW_TO_SHOW}`,
    );
  const accessor: PropertyDescriptor = {
    configurable: true,
    enumerable: false,
    get(this: Holder) {
      if (isRead) return this[slot];
      throw refusal("read", this);
    },
    set(this: Holder) {
      throw refusal("set", this);
    },
  };
  return {
    isSealed: true,
    get(entity: Holder) {
      // A new entity has no accessor yet to refuse an assignment.
      const isAssigned = Object.prototype.propertyIsEnumerable.call(entity, property);
      if (isAssigned && (entity as Row)[property] !== undefined) throw refusal("set", entity);
      return entity[slot];
    },
    set(entity: Holder, value) {
      if (slot in entity) return void (entity[slot] = value);
      if (isRead) Object.defineProperty(entity, slot, { value, writable: true });
      Object.defineProperty(entity, property, accessor);
    },
  };
}

/** A class without any field may declare any column, so none is safe to show. */
function unlisted({ property, set }: Field): Access {
  function toJSON(this: object): never {
    throw new OrmException(`Cannot turn ${describe(this)} into JSON. ${HOW_TO_SHOW}`);
  }
  const hide = (entity: object, name: string, value: unknown) =>
    Object.defineProperty(entity, name, { value, writable: true, configurable: true });
  return {
    set(entity, value) {
      if (property in entity) return set(entity, value);
      hide(entity, property, value);
      if (!("toJSON" in entity)) hide(entity, "toJSON", toJSON);
    },
  };
}

/** For a class with its own `toRow`, which says how to read a column but not how to set one. */
function throughMethods({ property, column }: Field, toRow: (entity: object) => Row): Access {
  const method = `set${property.replace(/^./, (first) => first.toUpperCase())}`;
  return {
    get: (entity) => toRow(entity)[column],
    set(entity, value) {
      const setter = (entity as Row)[method];
      if (typeof setter === "function") return void setter.call(entity, value);
      if (property in entity && Reflect.set(entity, property, value)) return;
      // The entity does not keep this column.
      if (!(column in toRow(entity))) return;
      const fix = `give it ${method}() or a writable "${property}"`;
      throw new OrmException(`Cannot set "${column}" on ${describe(entity)}: ${fix}`);
    },
  };
}
