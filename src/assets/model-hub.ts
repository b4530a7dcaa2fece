import { createWriteStream } from 'node:fs';
import { basename, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fetch } from 'undici';
import { causeOf } from '../domain/errors.js';
import { agentForWeb } from './proxy.js';

const HUB = 'https://huggingface.co';

/** Fetches one file of a public model into `folder`. `path` is `OWNER/MODEL/resolve/COMMIT/FILE`. */
export async function fetchFromHub(path: string, folder: string, signal: AbortSignal): Promise<void> {
  const hub = (process.env.HF_ENDPOINT || HUB).replace(/\/+$/, '');
  const dispatcher = agentForWeb();
  try {
    const { ok, status, body } = await fetch(`${hub}/${path}`, { dispatcher, signal });
    if (!ok || !body) throw new Error(`it answered with status ${status}`);
    await pipeline(body, createWriteStream(join(folder, basename(path))), { signal });
  } catch (error) {
    const [owner, model] = path.split('/');
    throw new Error(
      `${basename(path)} of ${owner}/${model} could not be downloaded from Hugging Face: ${causeOf(error).message}. ` +
        'Check the network and try again, or set HF_ENDPOINT to a mirror.',
    );
  } finally {
    await dispatcher.destroy();
  }
}
