import { patched } from '@temporalio/workflow';
import type { IndexRequest } from '../../src/domain/request.js';
import { asLabel } from '../../src/domain/text.js';
import { nameOfUrl, urlsIn } from '../../src/domain/urls.js';
import type { Run } from './run.js';

/** The request with the library's copy in place of each URL. */
export async function withDownloads<T extends IndexRequest>(run: Run, request: T): Promise<T> {
  const [[, url] = []] = urlsIn(request);
  if (url === undefined || !patched('download-urls')) return request;
  const { files } = await run.step('download', `Download ${asLabel(nameOfUrl(url))}`, (call) =>
    call.download({ ...run.caller, batch: run.origin.batch, request }),
  );
  run.name = files.name;
  return { ...request, ...files };
}
