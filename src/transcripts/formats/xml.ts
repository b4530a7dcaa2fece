import { DOMParser, type Element, type Node, ParseError } from '@xmldom/xmldom';
import { decodeHTMLStrict } from 'entities';
import { assertFewParts, DEEPEST_NESTING } from '../../domain/bounds.js';
import { InputError } from '../../domain/errors.js';
import { shorten } from '../../domain/text.js';

/** Each takes about a kilobyte once it is parsed. */
const MOST_NODES = 1_000_000;

interface TreeBuilder {
  startElement(...tag: unknown[]): void;
  endElement(...tag: unknown[]): void;
}

const { domHandler: DefaultTreeBuilder } = new DOMParser() as unknown as { domHandler: new () => TreeBuilder };

/** xmldom has no limit on depth, and its time grows as the square of it. */
class ShallowTreeBuilder extends DefaultTreeBuilder {
  private depth = 0;

  override startElement(...tag: unknown[]): void {
    if (++this.depth > DEEPEST_NESTING) throw new ParseError(`its tags lie more than ${DEEPEST_NESTING} deep`);
    super.startElement(...tag);
  }

  override endElement(...tag: unknown[]): void {
    this.depth--;
    super.endElement(...tag);
  }
}

/** The root element. Small faults that leave the structure clear, such as a bare `&`, are put up with. */
export function parseXml(text: string, name: string): Element {
  assertFewParts(text, /<[^/]|=|\n/g, MOST_NODES, name, 'tags, attributes and lines');
  const withoutHtmlEntities = text.replace(/&(?!(?:amp|lt|gt|quot|apos);)\w+;/g, (entity) => decodeHTMLStrict(entity));
  const blankLines = /^\s*/.exec(text)?.[0].split('\n').length ?? 1;
  try {
    const parser = new DOMParser({ onError: () => undefined, domHandler: ShallowTreeBuilder });
    const root = parser.parseFromString(withoutHtmlEntities.trim(), 'text/xml').documentElement;
    if (root) return root;
    throw new ParseError('it has no element');
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const line = blankLines - 1 + (error.locator?.lineNumber || 1);
    throw new InputError(
      `${name}, line ${line}: this is not whole XML (${shorten(error.message, 200)}). Export it again.`,
    );
  }
}

export function isElement(node: Node): node is Element {
  return node.nodeType === node.ELEMENT_NODE;
}

export function isText(node: Node): boolean {
  return node.nodeType === node.TEXT_NODE || node.nodeType === node.CDATA_SECTION_NODE;
}

export function childrenOf(element: Element): Element[] {
  return [...element.childNodes].filter(isElement);
}

/** By its name without a prefix, since each version of a format has its own namespaces. */
export function attributeOf(element: Element, name: string): string | undefined {
  return [...element.attributes].find(({ localName }) => localName === name)?.value.trim();
}

/** Without those inside one another, whose text would count twice. */
export function descendantsOf(element: Element, name: string): Element[] {
  return childrenOf(element).flatMap((child) => (child.localName === name ? child : descendantsOf(child, name)));
}
