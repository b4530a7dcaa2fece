import type { FastifyRequest } from 'fastify';
import type { Incoming } from '../../client/library/uploads.js';
import { InputError, messageOf } from '../../domain/errors.js';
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
  const uploadCap = capOf(limits, 'max_upload_mb');
  const subtitleCap = limits.max_subtitle_mb < limits.max_upload_mb ? capOf(limits, 'max_subtitle_mb') : uploadCap;
  if (Number(request.headers['content-length']) > uploadCap.bytes + FORM_BYTES) throw uploadCap.refusal;
  const fields: Record<string, unknown> = {};
  try {
    // Past its own limit on a file, the parser would read on to the end in silence.
    for await (const part of request.parts({ limits: { fileSize: Infinity, fields: 20, parts: 30 } })) {
      if (part.type === 'field') {
        fields[part.fieldname] = part.value;
        continue;
      }
      const kind = KINDS.get(part.fieldname);
      if (!kind) throw new InputError(`Files go in the fields "video" and "subtitles", not "${part.fieldname}".`);
      yield {
        kind,
        name: part.filename ?? '',
        bytes: chunksOf(part.file, kind === 'subtitles' ? subtitleCap : uploadCap),
      };
    }
  } catch (error) {
    throw asBadForm(error);
  }
  onFields(fields);
}

interface Cap {
  bytes: number;
  refusal: Refusal;
}

function capOf(limits: Limits, key: 'max_upload_mb' | 'max_subtitle_mb'): Cap {
  const refusal = new Refusal(413, `The upload is over the limit of ${limits[key]} MB (limits.${key}).`);
  return { bytes: Math.floor(limits[key] * 2 ** 20), refusal };
}

async function* chunksOf(file: AsyncIterable<Buffer>, cap: Cap): AsyncGenerator<Buffer> {
  let bytes = 0;
  try {
    for await (const chunk of file) {
      bytes += chunk.length;
      if (bytes > cap.bytes) break;
      yield chunk;
    }
  } catch (error) {
    throw asBadForm(error);
  }
  if (bytes > cap.bytes) throw cap.refusal;
}

function asBadForm(error: unknown): InputError {
  return error instanceof InputError ? error : new InputError(`The form cannot be read: ${messageOf(error)}.`);
}
