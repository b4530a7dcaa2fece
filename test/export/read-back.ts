import { DOMParser, onErrorStopParsing } from '@xmldom/xmldom';
import { parse } from 'csv-parse/sync';
import { unzipSync } from 'fflate';
import { marked } from 'marked';

const dom = (html: string) => new DOMParser().parseFromString(html, 'text/html');
const all = (node: any, tag: string): any[] => Array.from(node.getElementsByTagName(tag));

/** A document as another program reads it: its text, the kinds of element in it, its tables and its pictures. */
export function readBack(bytes: Buffer, format: 'md' | 'html' | 'docx') {
  if (format === 'docx') {
    const files = unzipSync(bytes);
    const xml = Buffer.from(files['word/document.xml']!).toString();
    const body = new DOMParser({ onError: onErrorStopParsing }).parseFromString(xml, 'text/xml');
    return {
      source: xml,
      text: all(body, 'w:p')
        .map(({ textContent }) => textContent)
        .join('\n'),
      tags: new Set(all(body, '*').map(({ tagName }) => tagName)),
      rows: all(body, 'w:tr').map((row) => all(row, 'w:tc').map(({ textContent }) => textContent)),
      stills: Object.entries(files).flatMap(([name, file]) => (name.endsWith('.jpg') ? [Buffer.from(file)] : [])),
    };
  }
  const source = bytes.toString();
  const [body] = all(dom(format === 'md' ? `<html><body>${marked(source)}</body></html>` : source), 'body');
  return {
    source,
    text: body.textContent as string,
    tags: new Set(all(body, '*').map(({ tagName }) => tagName)),
    rows: all(body, 'tr').map((row) => [...all(row, 'th'), ...all(row, 'td')].map(({ textContent }) => textContent)),
    stills: all(body, 'img').map((image) => Buffer.from(image.getAttribute('src').split(',')[1], 'base64')),
  };
}

export const readCsv = (bytes: Buffer): Record<string, string>[] => parse(bytes, { columns: true, bom: true });
