import { describe } from "../../entity.ts";
import { OrmException } from "../../orm_exception.ts";
import type { Journal } from "../../unit_of_work/journal.ts";
import type { Field, ForeignKey } from "../definition/mapping.ts";
import { asReference, isBlank, toPart } from "../../tables/keys.ts";

/** Points a child at a parent, or at none. A shared column is filled in, but never changed. */
export function setForeignKey(
  journal: Journal,
  child: object,
  key: ForeignKey,
  parent: object | null,
): void {
  if (!parent) return clearableFields(key).forEach((field) => journal.set(child, field, null));
  key.fields.forEach((field, index) => {
    const [now, wanted] = [field.get(child), key.references[index].get(parent)];
    if (toPart(now) === toPart(wanted)) return;
    if (!isBlank(now) && isShared(key, field)) throw sharedError(child, field, parent);
    journal.set(child, field, asReference(field, key.references[index], wanted));
  });
}

/** The columns that are set to NULL to refer to nothing. */
export function clearableFields(key: ForeignKey): Field[] {
  return key.fields.filter((field) => field.description.nullable && !isShared(key, field));
}

/**
 * Whether a column has a job beyond one reference, as an organisation's id has.
 * It does if the parent is identified without it, if it stays when the reference is empty, or if
 * another key of the row has it.
 */
export function isShared(key: ForeignKey, field: Field): boolean {
  const { fields, references, parent, child } = key;
  const wider = child.foreignKeys.filter((other) =>
    other.fields.length > fields.length && other.fields.includes(field)
  );
  if (wider.some((other) => isShared(other, field))) return true;
  if (fields.length === 1) return false;
  const identity = parent.uniqueKeys.find((unique) =>
    unique.length < references.length && unique.every((it) => references.includes(it))
  );
  if (identity) return !identity.includes(references[fields.indexOf(field)]);
  if (key.isNullable && !field.description.nullable) return true;
  const isIn = (keys: readonly (readonly Field[])[]) => (it: Field) =>
    keys.some((other) => other.includes(it) && !fields.every((own) => other.includes(own)));
  const foreignKeys = child.foreignKeys.map((other) => other.fields);
  const isInAnyKey = isIn([...foreignKeys, ...child.uniqueKeys]);
  return (fields.every(isInAnyKey) ? isIn(foreignKeys) : isInAnyKey)(field);
}

export function sharedError(child: object, { property }: Field, parent: object): OrmException {
  return new OrmException(
    `Cannot save ${describe(child)}: its "${property}" differs from that of the ` +
      `${describe(parent)} that it refers to. To change it too, assign to "${property}"`,
  );
}
