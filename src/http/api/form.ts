import type { FastifyRequest } from 'fastify';
import type { Incoming } from '../../client/library/uploads.js';
import { codeOf, InputError, messageOf } from '../../domain/errors.js';
import type { Limits } from '../../domain/settings.js';
import { Refusal } from './problems.js';

const KINDS = new Map<string, Incoming['kind']>([
  ['video', 'recording'],
  ['audio', 'recording'],
  ['subtitles', 'subtitles'],
]);
/** Room for the form's own boundaries, headers and fields. */
const FORM_BYTES = 2 ** 20;

/**
 * The files of a multipart request, as streams. `onFields` gets its text fields at the end, and may throw to refuse the
 * upload before anything is kept.
 */
export async function* filesOf(
  request: FastifyRequest,
  limits: Limits,
  onFields: (fields: Record<string, unknown>) => void,
): AsyncGenerator<Incoming> {
  if (!request.isMultipart()) throw new InputError('Send the recording as multipart/form-data, in the field "video".');
  const fileSize = Math.floor(limits.max_upload_mb * 2 ** 20);
  const tooLarge = new Refusal(
    413,
    `The upload is over the limit of ${limits.max_upload_mb} MB (limits.max_upload_mb).`,
  );
  if (Number(request.headers['content-length']) > fileSize + FORM_BYTES) throw tooLarge;
  const fields: Record<string, unknown> = {};
  try {
    for await (const part of request.parts({ limits: { fileSize, fields: 20, parts: 30 } })) {
      if (part.type === 'field') {
        fields[part.fieldname] = part.value;
        continue;
      }
      const kind = KINDS.get(part.fieldname);
      if (!kind) throw new InputError(`Files go in the fields "video" and "subtitles", not "${part.fieldname}".`);
      yield { kind, name: part.filename ?? '', bytes: chunksOf(part.file, tooLarge) };
    }
  } catch (error) {
    throw codeOf(error) === 'FST_REQ_FILE_TOO_LARGE' ? tooLarge : asBadForm(error);
  }
  onFields(fields);
}

async function* chunksOf(
  file: AsyncIterable<Buffer> & { truncated: boolean },
  tooLarge: Error,
): AsyncGenerator<Buffer> {
  try {
    yield* file;
  } catch (error) {
    throw asBadForm(error);
  }
  if (file.truncated) throw tooLarge;
}

function asBadForm(error: unknown): InputError {
  return error instanceof InputError ? error : new InputError(`The form cannot be read: ${messageOf(error)}.`);
}
