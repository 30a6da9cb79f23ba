import { ts } from "./deps.ts";
import { findAll, unwrap } from "./syntax.ts";

const IN_PACKAGE = /^(.*)\/(databases|orm|query_builders|framework)\//;
/** Files by which a copy of the framework is known, wherever it is imported from. */
const LANDMARK = /^(.*)\/(?:query_builders\/dialect|framework\/framework_exception)(?:\.d)?\.ts$/;

/** Answers what a name refers to, and whether the framework declares it. */
export class Resolver {
  readonly checker: ts.TypeChecker;
  /** The `tables` of each schema that a type has led to. */
  readonly schemaTables: ts.ObjectLiteralExpression[] = [];
  readonly #roots: Set<string>;
  readonly #identifiers = new Map<ts.SourceFile, Map<string, ts.MemberName[]>>();

  constructor(program: ts.Program) {
    this.checker = program.getTypeChecker();
    this.#roots = new Set(
      program.getSourceFiles().flatMap(({ fileName }) => LANDMARK.exec(fileName)?.[1] ?? []),
    );
  }

  /** The package of the framework that a declaration is in, if it is ours. */
  packageOf(declaration: ts.Node | undefined): string | undefined {
    const [, root, name] = IN_PACKAGE.exec(declaration?.getSourceFile().fileName ?? "") ?? [];
    return this.#roots.has(root) ? name : undefined;
  }

  /** The type of an expression, without `null` and `undefined`. */
  typeOf(node: ts.Node): ts.Type {
    const type = this.checker.getTypeAtLocation(node);
    return this.checker.getNonNullableType(this.checker.getBaseConstraintOfType(type) ?? type);
  }

  /** Where a name is declared, through any imports. */
  declarationOf(node: ts.Node): ts.Declaration | undefined {
    const { checker } = this;
    const symbol = ts.isShorthandPropertyAssignment(node.parent)
      ? checker.getShorthandAssignmentValueSymbol(node.parent)
      : checker.getSymbolAtLocation(node);
    const isImported = symbol && symbol.flags & ts.SymbolFlags.Alias;
    return (isImported ? checker.getAliasedSymbol(symbol) : symbol)?.valueDeclaration;
  }

  /** The framework's declaration of what a call calls, or of the method which that overrides. */
  frameworkCallee(call: ts.CallExpression): ts.SignatureDeclaration | undefined {
    const type = this.typeOf(unwrap(call.expression));
    const signatures = (type.isUnion() ? type.types : [type]).flatMap((each) =>
      each.getCallSignatures()
    );
    return signatures.flatMap(({ declaration }) => this.#withInherited(declaration))
      .find((declaration) => this.packageOf(declaration));
  }

  /** The uses of a variable, a parameter or a property in its own file. */
  usesOf(declaration: ts.NamedDeclaration): ts.Node[] {
    const file = declaration.getSourceFile();
    const byName = this.#identifiers.getOrInsertComputed(
      file,
      () => Map.groupBy(findAll(file, ts.isMemberName), ({ text }) => text),
    );
    const scope = ts.isVariableDeclaration(declaration) || ts.isParameter(declaration)
      ? ts.findAncestor(declaration, ts.isFunctionLike) ?? file
      : file;
    return (byName.get(declaration.name!.getText()) ?? [])
      .filter((name) => name !== declaration.name && name.pos >= scope.pos && name.end <= scope.end)
      .map((name) =>
        ts.isPropertyAccessExpression(name.parent) && name.parent.name === name ? name.parent : name
      )
      .filter((use) => this.declarationOf(use) === declaration);
  }

  #withInherited(declaration: ts.Node | undefined): ts.SignatureDeclaration[] {
    if (!declaration || !ts.isFunctionLike(declaration)) return [];
    const { parent, name } = declaration;
    if (!ts.isClassLike(parent) || !name || this.packageOf(declaration)) return [declaration];
    return (parent.heritageClauses ?? []).flatMap(({ types }) => types)
      .flatMap((base) => this.typeOf(base).getProperty(name.getText())?.declarations ?? [])
      .flatMap((inherited) => this.#withInherited(inherited));
  }
}
