import { Fault, locate, locating, type Source } from "../../source.ts";
import { suggest } from "../../suggest.ts";
import { Blocks } from "./blocks.ts";
import { PRINTS_HERE } from "./directives.ts";
import type { ViewNode } from "../syntax/parser.ts";
import { assertNoOtherPhp, rewriteArrows } from "../program/php.ts";
import { type Chunk, Program } from "../program/program.ts";
import { SizeLimit, TOKENS_IN_A_TAG } from "../syntax/size_limit.ts";
import type { DirectiveTranspiler } from "../transpiler_interface.ts";

type Directives = ReadonlyMap<string, DirectiveTranspiler>;

/** A node with its code or, for a text, with what is left of it. */
interface Piece {
  readonly node: ViewNode;
  content: string;
}

// The line end after `extends` stays, to separate a child's loose text from its layout's.
const PRINTS = /\b__(?:print|printRaw|include|show|parent|stack|extends)\(/;
const BLANK = /^[ \t]*$/;

/** Runs each directive's transpiler, and joins the results into one program. */
export function expand(
  source: Source,
  nodes: readonly ViewNode[],
  directives: Directives,
): Program {
  const blocks = new Blocks();
  const limit = new SizeLimit();
  const pieces = nodes.map((node): Piece => {
    try {
      const content = contentOf(node, directives, blocks);
      if (node.type === "text") limit.add(TOKENS_IN_A_TAG);
      else limit.addCode(content);
      return { node, content };
    } catch (error) {
      throw locate(error, source, node.offset);
    }
  });
  locating(source, () => blocks.assertClosed());
  dropSilentLines(pieces);

  const chunks: Chunk[] = [];
  const texts: string[] = [];
  let start = 0;
  for (const { node, content } of pieces) {
    if (node.type === "text" && !content) continue;
    const code = node.type === "text" ? `__text(${texts.push(content) - 1});` : content;
    chunks.push({ node, code, start });
    start += code.length + 1;
  }
  return new Program(chunks, texts);
}

function contentOf(node: ViewNode, directives: Directives, blocks: Blocks): string {
  const { type, name, expression } = node;
  if (type === "text") return node.value;
  if (type !== "directive") {
    assertNoOtherPhp(expression);
    const call = type === "sanitizedTag" ? "__print" : "__printRaw";
    return expression && `${call}(${rewriteArrows(expression.replace(/;$/, ""))});`;
  }
  const transpile = directives.get(name);
  if (!transpile) {
    throw new Fault(`Unknown directive "${name || expression}"${suggest(name, directives.keys())}`);
  }
  const code = transpile(expression, blocks.innermost);
  if (typeof code !== "string") {
    throw new Fault(
      `Cannot use the directive "${name}": its transpiler must return a string of code`,
    );
  }
  assertNoOtherPhp(code);
  blocks.follow(node, code);
  return rewriteArrows(code);
}

/** Removes each line that holds only comments and directives that print nothing. */
function dropSilentLines(pieces: Piece[]): void {
  let texts: Piece[] = [];
  let isBlank = true;
  let hasDirective = false;
  const dropLine = () => {
    for (const text of texts) {
      text.content = text.content.slice(0, text.content.lastIndexOf("\n") + 1);
    }
  };
  for (const piece of pieces) {
    const { node, content } = piece;
    if (node.type !== "text") {
      hasDirective = true;
      isBlank &&= !node.type.endsWith("Tag") && !PRINTS.test(content) &&
        !content.endsWith(PRINTS_HERE);
      continue;
    }
    const lineEnd = content.indexOf("\n");
    if (lineEnd >= 0) {
      if (isBlank && hasDirective && BLANK.test(content.slice(0, lineEnd))) {
        dropLine();
        piece.content = content.slice(lineEnd + 1);
      }
      [texts, isBlank, hasDirective] = [[], true, false];
    }
    isBlank &&= BLANK.test(content.slice(content.lastIndexOf("\n") + 1));
    texts.push(piece);
  }
  if (isBlank && hasDirective && texts[0]?.node.value.includes("\n")) dropLine();
}
