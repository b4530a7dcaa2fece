import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { readCheckpoint } from './checkpoint.js';
import { campPlusModel } from './convert-campplus.js';
import { segmentationModel } from './convert-segmentation.js';

/** Turns the two PyTorch checkpoints in `folder` into ONNX files. */
export async function convertSpeakers(folder: string): Promise<void> {
  for (const [name, modelOf] of Object.entries({ segmentation: segmentationModel, embedding: campPlusModel })) {
    const checkpoint = join(folder, `${name}.pt`);
    await writeFile(join(folder, `${name}.onnx`), modelOf(await readCheckpoint(checkpoint)));
    await rm(checkpoint);
  }
}
