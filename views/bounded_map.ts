const CAPACITY = 5000;

/** A memo that forgets its oldest entry when full, since its keys may come from outside. */
export class BoundedMap<K, V> extends Map<K, V> {
  override set(key: K, value: V): this {
    if (this.size >= CAPACITY) this.delete(this.keys().next().value!);
    return super.set(key, value);
  }
}
