import { DOMParser, type Element, type Node, ParseError } from '@xmldom/xmldom';
import { decodeHTMLStrict } from 'entities';
import { InputError } from '../../domain/errors.js';

/** The root element. Small faults that leave the structure clear, such as a bare `&`, are put up with. */
export function parseXml(text: string, name: string): Element {
  const withoutHtmlEntities = text.replace(/&(?!(?:amp|lt|gt|quot|apos);)\w+;/g, (entity) => decodeHTMLStrict(entity));
  const blankLines = /^\s*/.exec(text)?.[0].split('\n').length ?? 1;
  try {
    const parser = new DOMParser({ onError: () => undefined });
    const root = parser.parseFromString(withoutHtmlEntities.trim(), 'text/xml').documentElement;
    if (root) return root;
    throw new ParseError('it has no element');
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const line = blankLines - 1 + (error.locator?.lineNumber || 1);
    throw new InputError(`${name}, line ${line}: this is not whole XML (${error.message}). Export it again.`);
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

export function descendantsOf(element: Element, name: string): Element[] {
  return [...element.getElementsByTagNameNS('*', name)];
}
