/** A constructor that returns its argument lets a subclass add private fields to that object. */
export class Existing {
  constructor(object: object) {
    return object;
  }
}
