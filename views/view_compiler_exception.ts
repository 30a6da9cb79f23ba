/** A view could not be found, transpiled or rendered. */
export class ViewCompilerException extends Error {
  /** The name of the error class. */
  override name = "ViewCompilerException";
}
