import { access, constants, mkdir, realpath } from 'node:fs/promises';
import { InputError } from '../domain/errors.js';
import { writeAtomically } from '../files/atomic-write.js';

/** Makes the output folder before any work is done, and returns its real path. */
export async function prepareOutput(folder: string): Promise<string> {
  try {
    await mkdir(folder, { recursive: true });
    await access(folder, constants.W_OK);
    return await realpath(folder);
  } catch (cause) {
    throw new InputError(`--output ${folder} cannot be written. Name a folder that you may write to.`, { cause });
  }
}

export function saveJson(path: string, value: unknown): Promise<void> {
  return writeAtomically(path, `${JSON.stringify(value, null, 2)}\n`);
}
