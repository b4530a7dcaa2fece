import { pino } from 'pino';
import { Registry } from 'prom-client';
import sharp from 'sharp';
import { onTestFinished, vi } from 'vitest';
import { settingsSchema } from '../../src/domain/settings.js';
import { createModels } from '../../src/model/create.js';
import type { PromptAllowance, PromptPart } from '../../src/model/prompt.js';
import { type StandInOptions, startStandIn } from '../support/stand-in-server.js';
import { tempDir } from '../support/temp.js';

export const SIZE = { width: 512, height: 288 };

export async function framesOf(count: number, size = SIZE, startSec = 0) {
  const jpeg = await sharp({ create: { ...size, channels: 3, background: 'teal' } })
    .jpeg()
    .toBuffer();
  return Array.from({ length: count }, (_, i) => ({ timeSec: startSec + i * 2.5, jpeg }));
}

export async function pictures(type: 'frames' | 'stills', count: number, size = SIZE): Promise<PromptPart> {
  return { type, frames: await framesOf(count, size), size };
}

export function silence(seconds: number): PromptPart {
  const wav = Buffer.alloc(44 + Math.round(seconds * 16_000) * 2);
  wav.write('RIFF....WAVEfmt ');
  wav.writeUInt32LE(wav.length - 8, 4);
  // 16 bytes of format: PCM, mono, 16 kHz, 32,000 bytes a second, 2 bytes and 16 bits a sample.
  wav.write('1000000001000100803e0000007d000002001000', 16, 'hex');
  wav.write('data', 36);
  wav.writeUInt32LE(wav.length - 44, 40);
  return { type: 'sound', wav, span: { start: 0, end: seconds } };
}

export const callOf = (...parts: PromptPart[]) => ({
  build: async () => ({ system: 'Describe.', parts }),
  maxTokens: 64,
});

export const ask = (text: string) => callOf({ type: 'text', text });

/** A call that shows as much of its media as the budget's scale and limits allow, but does not count tokens. */
export const watch = (text: string, frameCount: number, soundSec = 0) => ({
  maxTokens: 64,
  async build({ scale, maxFrames, maxSoundSec, senses }: PromptAllowance) {
    const seconds = senses.together || !senses.pictures ? Math.min(soundSec * scale, maxSoundSec) : 0;
    const frames = await pictures('frames', Math.min(Math.ceil(frameCount * scale), maxFrames));
    const parts: PromptPart[] = [frames, ...(seconds ? [silence(seconds)] : []), { type: 'text', text }];
    return { system: 'Describe.', parts };
  },
});

/** A model that is closed when the test ends, with all that it logs and tells the user. */
export async function modelWith(
  model: object,
  { apiKey, maxParallel, home = tempDir() }: { apiKey?: string; maxParallel?: number; home?: string } = {},
) {
  const logged: string[] = [];
  const notices: (string | undefined)[] = [];
  const registry = new Registry();
  const settings = settingsSchema.parse({ model, temporal_index: { max_parallel: maxParallel } });
  const log = pino({}, { write: (line) => logged.push(line) });
  const created = (await createModels(settings, { apiKeys: { model: apiKey }, home, log, registry })).model!;
  onTestFinished(() => created.close());
  const work = { notify: (notice?: { text: string }) => void notices.push(notice?.text) };
  return { model: created, work, notices, logged, registry };
}

export async function serve(options: Partial<StandInOptions> = {}) {
  const server = await startStandIn({ respond: () => 'A teal screen.', ...options });
  onTestFinished(() => server.close());
  return server;
}

export async function connect(options: Partial<StandInOptions> = {}, model: object = {}, maxParallel?: number) {
  const server = await serve(options);
  return { server, ...(await modelWith({ vllm_base_url: server.url, ...model }, { maxParallel })) };
}

/** Gives each answer in turn, and the last from then on. */
export function inTurn(...answers: (string | object)[]) {
  return () => (answers.length > 1 ? answers.shift()! : answers[0]!);
}

export function gate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

/** Waits as long as a loaded machine may need. */
export const eventually = <T>(check: () => T | Promise<T>) => vi.waitFor(check, { timeout: 60_000, interval: 20 });
