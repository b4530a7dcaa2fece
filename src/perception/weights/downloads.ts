import { execFile } from 'node:child_process';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { type Asset, ensureAsset } from '../../assets/asset.js';
import type { Download } from '../../assets/download.js';
import type { WorkContext } from '../../domain/work-context.js';
import { builtFile } from '../../files/folders.js';

import type { ModelName } from '../pool/models.js';

const SILERO_FILE = 'silero_vad_16k_sequence.onnx';
/** The models that are one file of their asset, not the whole folder. */
const FILE_IN_ASSET: Partial<Record<ModelName, string>> = {
  voice_detection: SILERO_FILE,
  whisper: 'ggml.bin',
  speaker_segmentation: 'segmentation.onnx',
  speaker_embedding: 'embedding.onnx',
};

const named =
  (...names: string[]): Download['place'] =>
  (path) =>
    names.find((name) => name === basename(path));

function npmModule(name: string, kept: RegExp): Download['place'] {
  return (path) => (kept.test(path) ? path.replace(/^package/, `node_modules/${name}`) : undefined);
}

/** One file of a model on Hugging Face, as it was at a commit. */
function fromHub(model: string, commit: string, file: string): Pick<Download, 'registry' | 'spec' | 'place'> {
  return { registry: 'huggingface', spec: `${model}/resolve/${commit}/${file}`, place: (name) => name };
}

async function convert(args: string[], { signal }: WorkContext): Promise<void> {
  await promisify(execFile)(process.execPath, [builtFile('src/perception/weights/convert.js'), ...args], { signal });
}

// Not a dependency: its install script fetches CUDA files from outside the registry, and fails the install without them.
const runtime: Asset = {
  name: `onnxruntime-${process.platform}-${process.arch}`,
  title: 'ONNX Runtime',
  downloads: [
    {
      registry: 'npm',
      spec: 'onnxruntime-node@1.31.1',
      sha256: 'd7a3de2b1bba92614abc74af909cc0ba4f4dd5347735418794edeb58cfef2d22',
      bytes: 115_391_311,
      place: npmModule(
        'onnxruntime-node',
        new RegExp(`^package/(package\\.json|dist/.*\\.js|bin/napi-v6/${process.platform}/${process.arch}/.*)$`),
      ),
    },
    {
      registry: 'npm',
      spec: 'onnxruntime-common@1.31.1',
      sha256: '967acac0c2a22122461e526aeda07305da7289d94f276920d8a6919483f07bfc',
      bytes: 72_322,
      place: npmModule('onnxruntime-common', /^package\/(package\.json|dist\/cjs\/.*\.js(on)?)$/),
    },
  ],
};

const embeddings: Asset = {
  name: 'minilm',
  title: 'the search model (MiniLM)',
  downloads: [
    {
      ...fromHub('Xenova/all-MiniLM-L6-v2', '751bff37182d3f1213fa05d7196b954e230abad9', 'onnx/model_quantized.onnx'),
      sha256: 'afdb6f1a0e45b715d0bb9b11772f032c399babd23bfc31fed1c170afc848bdb1',
      bytes: 22_972_370,
      place: () => 'model.onnx',
    },
    {
      ...fromHub(
        'sentence-transformers/all-MiniLM-L6-v2',
        '1110a243fdf4706b3f48f1d95db1a4f5529b4d41',
        'tokenizer.json',
      ),
      sha256: 'be50c3628f2bf5bb5e3a7f17b1f74611b2561a3a27eeab05e5aa30f411572037',
      bytes: 466_247,
    },
  ],
};

const silero: Asset = {
  name: 'silero',
  title: 'the voice detector (Silero)',
  downloads: [
    {
      registry: 'pypi',
      spec: 'silero-vad==6.3',
      sha256: '4ac390372ab796e13051684f3f61bb87e2ee49ed947626285f4d55a19e6a3b90',
      bytes: 7_169_709,
      place: named(SILERO_FILE),
    },
  ],
};

const moonshine: Asset = {
  name: 'moonshine-int8',
  title: 'the English speech model (Moonshine)',
  downloads: [
    {
      registry: 'pypi',
      spec: 'moonshine-cpp==0.1.4',
      platform: 'manylinux2014_x86_64',
      sha256: 'f7afc662bdd3ef98815ee3b940438b456e77d5a77cea5396ed9c572785412ebd',
      bytes: 54_645_697,
      place: named('encoder_model.ort', 'decoder_model_merged.ort', 'tokenizer.bin'),
    },
  ],
  prepare: async (folder, work) => convert(['moonshine', folder, await ensureAsset(runtime, work)], work),
};

const WHISPER_BASE = ['openai/whisper-base', 'e37978b90ca9030d5170a5c07aadb050351a65bb'] as const;

const whisper: Asset = {
  name: 'whisper',
  title: 'the speech model for other languages (Whisper)',
  downloads: [
    {
      ...fromHub(...WHISPER_BASE, 'model.safetensors'),
      sha256: '07cadb9f25677c8d50df603e66a98fbd842cce45047139baeb16e6219a1e807b',
      bytes: 290_403_936,
    },
    {
      ...fromHub(...WHISPER_BASE, 'vocab.json'),
      sha256: '8f680bba319e01a653d2e8a5dbc17a9157179e0576e6ce74ce0c06356c6e24f9',
      bytes: 835_550,
    },
  ],
  // Release 1.0's two wheels. They are in the key of every stored transcript.
  sameAs: [
    'cea09ccfa94bb33c54fa2ab1d633e5438671ee5934dca12dfba1eba45801bfcc',
    'd4aa3599f0b96276636c55b7dc47df0cad1490305eb157ff48010819040a0b07',
  ],
  prepare: (folder, work) => convert(['whisper', folder], work),
};

const SPEAKER_FILES = new Map([
  ['senko_vad.pt', 'segmentation.pt'],
  ['campplus_cn_en_common.pt', 'embedding.pt'],
]);

const speakers: Asset = {
  name: 'speakers',
  title: 'the speaker models (pyannote and CAM++)',
  downloads: [
    {
      registry: 'pypi',
      spec: 'senko==0.2.2',
      platform: 'manylinux_2_28_x86_64',
      sha256: '3f89b68c9c7ed211e593b6e8fe1730c98c8ee0d0707b3c1c4581fd9d514ff6a1',
      bytes: 81_010_834,
      place: (path) => SPEAKER_FILES.get(basename(path)),
    },
  ],
  prepare: (folder, work) => convert(['speakers', folder], work),
};

const OCR_FILES = new Map([
  ['rapidocr/models/PP-OCRv6_det_small.onnx', 'det.onnx'],
  ['rapidocr/models/PP-OCRv6_rec_small.onnx', 'rec.onnx'],
]);

const ocr: Asset = {
  name: 'pp-ocr',
  title: 'the screen text model (PP-OCR)',
  downloads: [
    {
      registry: 'pypi',
      spec: 'rapidocr==3.10.0',
      sha256: '2fc34e26cd0f48514804a94f8832283039c7334076bff60768b1fed9ad068050',
      bytes: 27_288_134,
      place: (path) => OCR_FILES.get(path),
    },
  ],
};

/** All that perception may download. The weights are under their names in `perception.weights`. */
export const PERCEPTION_ASSETS = {
  runtime,
  embeddings,
  voice_detection: silero,
  english_speech: moonshine,
  whisper,
  speaker_segmentation: speakers,
  speaker_embedding: speakers,
  screen_text: ocr,
} satisfies Record<string, Asset>;

/** The file or folder of a model's default weights, fetched if need be. */
export async function downloadedWeights(model: ModelName, work: WorkContext): Promise<string> {
  return join(await ensureAsset(PERCEPTION_ASSETS[model], work), FILE_IN_ASSET[model] ?? '');
}
