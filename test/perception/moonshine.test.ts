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
  const tokensOf = (decoded) => decoded.map(({ tokens }) => tokens);
  const sideBySide = await openBatchDecoder(onnx, batchGraphsOf(graphOf(await readFile(decoderFile)))!);
  const [together, plain] = [
    await sideBySide(utterances),
    await (await openPlainDecoder(onnx, decoderFile))(utterances),
  ];
  expect(tokensOf(together)).toEqual(tokensOf(plain));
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
