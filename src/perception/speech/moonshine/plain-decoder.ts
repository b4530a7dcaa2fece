import { type Onnx, type OnnxSession, openOnnxSession, outputOf, type Tensor } from '../../onnx/runtime.js';
import { type Decoded, type Decoder, type Encoded, hasEnded, START_TOKEN } from './decoder.js';

const PAST = 'past_key_values';

/** Runs any export of Moonshine's decoder as it is, on one utterance after another. */
export async function openPlainDecoder(onnx: Onnx, file: string): Promise<Decoder> {
  const session = await openOnnxSession(onnx, file);

  async function decode(utterance: Encoded): Promise<Decoded> {
    const feeds: Record<string, Tensor> = { ...emptyCache(onnx, session), encoder_hidden_states: utterance.frames };
    const decoded = { tokens: [START_TOKEN], logProbability: 0 };
    while (!hasEnded(decoded, utterance)) {
      const cached = decoded.tokens.length > 1;
      feeds.input_ids = new onnx.Tensor('int64', decoded.tokens.slice(-1), [1, 1]);
      feeds.use_cache_branch = new onnx.Tensor('bool', [cached], [1]);
      const outputs = await session.run(feeds);
      const best = likeliest(outputOf(outputs, 'logits').data as Float32Array);
      decoded.tokens.push(best.token);
      decoded.logProbability += best.logProbability;
      for (const name of session.inputNames) {
        // Only the first step returns the keys and values of the sound.
        if (name.startsWith(PAST) && (!cached || name.includes('.decoder.')))
          feeds[name] = outputOf(outputs, name.replace(PAST, 'present'));
      }
    }
    return decoded;
  }

  return async (utterances) => {
    const decoded: Decoded[] = [];
    for (const utterance of utterances) decoded.push(await decode(utterance));
    return decoded;
  };
}

function emptyCache(onnx: Onnx, decoder: OnnxSession): Record<string, Tensor> {
  return Object.fromEntries(
    decoder.inputMetadata.flatMap((input) => {
      if (!input.isTensor || !input.name.startsWith(PAST)) return [];
      const [, heads, , width] = input.shape;
      return [[input.name, new onnx.Tensor(new Float32Array(0), [1, Number(heads), 0, Number(width)])]];
    }),
  );
}

function likeliest(logits: Float32Array): { token: number; logProbability: number } {
  let [token, top, sum] = [0, -Infinity, 0];
  for (let i = 0; i < logits.length; i++) {
    if ((logits[i] as number) > top) [token, top] = [i, logits[i] as number];
  }
  for (let i = 0; i < logits.length; i++) {
    const below = (logits[i] as number) - top;
    if (below > -16) sum += Math.exp(below);
  }
  return { token, logProbability: -Math.log(sum) };
}
