import { UrlRefusedError } from '../domain/allowed-urls.js';
import { InputError } from '../domain/errors.js';
import { urlsIn, withUrlsHidden } from '../domain/urls.js';
import type { LinkCollector } from '../download/links.js';
import { type GivenRow, knownFields } from './manifest/fields.js';

/** The rows with references in place of their URLs. A malformed URL fails its row, and a refused one the whole batch. */
export async function withRowReferences(rows: GivenRow[], collector: LinkCollector): Promise<GivenRow[]> {
  const result: GivenRow[] = [];
  for (const row of rows) {
    const fields = knownFields(row.fields);
    try {
      result.push(urlsIn(fields).length === 0 ? row : { ...row, fields: await collector.withReferences(fields) });
    } catch (error) {
      if (!(error instanceof InputError) || error instanceof UrlRefusedError) throw error;
      result.push({ ...row, fields: withUrlsHidden(fields) as GivenRow['fields'], fault: row.fault ?? error.message });
    }
  }
  return result;
}
