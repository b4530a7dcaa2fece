import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import type { Element } from '@xmldom/xmldom';
import yauzl from 'yauzl';
import { InputError, messageOf } from '../../domain/errors.js';
import { assertWithin, type SizeLimit } from '../../files/text-file.js';
import { UnknownFormatError } from './cues.js';
import { childrenOf, parseXml } from './xml.js';

const DOCUMENT = /^word\/document\d*\.xml$/;
/** Settings such as tab stops, the speakers' pictures, and deleted text. */
const UNSHOWN = ['pPr', 'rPr', 'drawing', 'pict', 'AlternateContent', 'del', 'moveFrom'];
const CHARACTERS = new Map(Object.entries({ tab: '\t', br: '\n', cr: '\n', noBreakHyphen: '-' }));

/** The text of a Word document: a line for each paragraph or table row. */
export async function textOfDocx(bytes: Buffer, name: string, limit: SizeLimit): Promise<string> {
  let xml: Buffer | undefined;
  try {
    xml = await unpackDocument(bytes, name, limit);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`${name} is a damaged Word or ZIP file (${messageOf(error)}). Download it again.`);
  }
  if (!xml) throw new UnknownFormatError(name);
  return textOf(parseXml(xml.toString(), name));
}

async function unpackDocument(bytes: Buffer, name: string, limit: SizeLimit): Promise<Buffer | undefined> {
  const zip = await promisify<Buffer, yauzl.Options, yauzl.ZipFile>(yauzl.fromBuffer)(bytes, { lazyEntries: true });
  const entry = await new Promise<yauzl.Entry | undefined>((resolve, reject) => {
    zip.on('entry', (one: yauzl.Entry) => (DOCUMENT.test(one.fileName) ? resolve(one) : zip.readEntry()));
    zip.on('end', resolve).on('error', reject).readEntry();
  });
  if (!entry) return undefined;
  // yauzl refuses an entry that outgrows the size that it states.
  assertWithin(limit, entry.uncompressedSize, `The text of ${name}`);
  return buffer(await promisify<yauzl.Entry, NodeJS.ReadableStream>(zip.openReadStream.bind(zip))(entry));
}

function textOf(element: Element): string {
  const kind = element.localName ?? '';
  if (UNSHOWN.includes(kind)) return '';
  if (kind === 't') return element.textContent ?? '';
  const inside = childrenOf(element).map(textOf);
  if (kind === 'tr') return `${inside.map((cell) => cell.trim()).join('\t')}\n`;
  return CHARACTERS.get(kind) ?? inside.join('') + (kind === 'p' ? '\n' : '');
}
