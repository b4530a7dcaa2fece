import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { InputError, messageOf } from '../../domain/errors.js';
import type { PerceptionSettings } from '../../domain/settings.js';

type WeightsName = keyof PerceptionSettings['weights'];

/** The files that each folder must hold. The other settings name one file. */
const FOLDERS: Partial<Record<WeightsName, string[]>> = {
  english_speech: ['encoder_model.onnx', 'decoder_model_merged.onnx', 'tokenizer.bin'],
  embeddings: ['model.onnx', 'tokenizer.json'],
  screen_text: ['det.onnx', 'rec.onnx'],
};

const hashes = new Map<string, Promise<string>>();

/** Checks the user's weights and hashes their content, so that every host names the same layer wherever it keeps them. */
export async function hashOwnWeights(name: WeightsName, path: string): Promise<string> {
  const files = FOLDERS[name]?.map((file) => join(path, file)) ?? [path];
  try {
    return (await Promise.all(files.map((file) => hashFile(resolve(file))))).join();
  } catch (error) {
    const layout = FOLDERS[name] ? `a folder that holds ${FOLDERS[name].join(', ')}` : 'a model file';
    throw new InputError(
      `perception.weights.${name} (${path}) cannot be read: ${messageOf(error)}. Point it at ${layout}, or remove it.`,
    );
  }
}

async function hashFile(file: string): Promise<string> {
  const stats = await stat(file);
  if (!stats.isFile()) throw new Error(`${file} is not a file`);
  const key = `${file} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
  const hash = createHash('sha256');
  const known = hashes.get(key) ?? pipeline(createReadStream(file), hash).then(() => hash.digest('hex'));
  hashes.set(key, known);
  return known.catch((error) => {
    hashes.delete(key);
    throw error;
  });
}
