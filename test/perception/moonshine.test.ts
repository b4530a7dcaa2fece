import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ensureAsset } from '../../src/assets/asset.js';
import { graphOf } from '../../src/perception/onnx/model-file.js';
import { firstOutput, loadOnnx, openOnnxSession } from '../../src/perception/onnx/runtime.js';
import { openBatchDecoder } from '../../src/perception/speech/moonshine/batch-decoder.js';
import { batchGraphsOf } from '../../src/perception/speech/moonshine/batch-graphs.js';
import { openPlainDecoder } from '../../src/perception/speech/moonshine/plain-decoder.js';
import { PERCEPTION_ASSETS } from '../../src/perception/weights/downloads.js';
import { render, TALK } from './perceive.js';

const onnx = loadOnnx(await ensureAsset(PERCEPTION_ASSETS.runtime));
const folder = await ensureAsset(PERCEPTION_ASSETS.english_speech);
const [encoderFile, decoderFile] = ['encoder_model.onnx', 'decoder_model_merged.onnx'].map((name) =>
  join(folder, name),
);

/** The probability that a decoder gave to the token that it chose at a place. */
async function chanceAt(decode, { frames }, place: number) {
  const [before, after] = await decode([place - 1, place].map((maxTokens) => ({ frames, maxTokens })));
  return Math.exp(after.logProbability - before.logProbability);
}

it("decodes utterances side by side as the model's own graph does one by one, whatever their neighbours", async () => {
  const sound = await readFile(
    await render('talk.raw', '-i', TALK, '-t', '70', '-ac', '1', '-ar', '16000', '-f', 'f32le'),
  );
  const samples = new Float32Array(new Uint8Array(sound).buffer);
  const encoder = await openOnnxSession(onnx, encoderFile);
  const utterances = [];
  for (const [from, to, maxTokens] of [
    [61.4, 63.6, 40],
    [55, 61.4, 60],
    [55, 68.4, 5],
    [55, 68.4, 100],
  ]) {
    const own = samples.slice(from * 16_000, to * 16_000);
    const frames = await firstOutput(encoder, { input_values: new onnx.Tensor(own, [1, own.length]) });
    utterances.push({ frames, maxTokens });
  }
  const sideBySide = await openBatchDecoder(onnx, batchGraphsOf(graphOf(await readFile(decoderFile)))!);
  const oneByOne = await openPlainDecoder(onnx, decoderFile);
  const [together, plain] = [await sideBySide(utterances), await oneByOne(utterances)];
  // The two graphs round differently, and so do CPUs. They may part only at a toss-up, such as "eight" against "8".
  for (const [i, utterance] of utterances.entries()) {
    const place = together[i].tokens.findIndex((token, at) => token !== plain[i].tokens[at]);
    if (place < 0) continue;
    const chances = [await chanceAt(sideBySide, utterance, place), await chanceAt(oneByOne, utterance, place)];
    expect(Math.max(...chances)).toBeLessThan(0.55);
    expect(Math.abs(chances[0] - chances[1])).toBeLessThan(0.05);
  }
  expect(together[1].tokens.length).toBeGreaterThan(15);
  expect(together[2].tokens).toHaveLength(6);
  for (const [i, utterance] of utterances.entries()) {
    const [alone] = await sideBySide([utterance]);
    expect(alone.tokens).toEqual(together[i].tokens);
    expect(Math.abs(alone.logProbability - plain[i].logProbability) / alone.tokens.length).toBeLessThan(0.05);
  }
});

it('leaves a model that Sonic did not convert to its own graph', async () => {
  expect(batchGraphsOf(graphOf(await readFile(encoderFile)))).toBeUndefined();
});
