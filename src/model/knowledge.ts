import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { z } from 'zod';
import type { ModelSettings } from '../domain/settings.js';
import { hashOf } from '../files/hash.js';
import { readStored, writeStored } from '../store/stored-file.js';
import type { Capacity } from './capacity.js';
import type { ServerOffer } from './connection.js';
import type { Failure } from './failure.js';
import { DEFAULT_LIMITS, type MediaLimits, MODALITIES, type Modality } from './layout.js';
import type { TextRates } from './tokens.js';
import { mergeTraits, refuses, type Traits, traitsSchema } from './traits.js';

/** A server may be given another model under the same name. Learning again costs only a few refused requests. */
const LESSON_LIFE_MS = 7 * 86_400_000;

/** Limits come from a server's flags or an account's plan, which change more often. */
const LIMIT_LIFE_MS = 600_000;

const NOT_SENT: Record<ModelSettings['media_format'], Modality[]> = {
  auto: [],
  video: [],
  images: ['video', 'audio'],
  text: [...MODALITIES],
};

const lessonsSchema = z.object({ learntMs: z.number(), traits: traitsSchema });

interface KnowledgeOptions {
  format: ModelSettings['media_format'];
  /** What the settings say. */
  traits: Traits;
  /** Where lessons are kept for other workers. Absent: they end with this one. */
  folder?: string;
}

/** What is known of one model's servers: what they state, and what their refusals have revealed. */
export class Knowledge {
  /** Features that a request has succeeded with. */
  readonly proven = new Set<string>();
  private readonly explaining = new Map<string, Promise<Failure>>();
  private readonly onDisk = pLimit(1);
  private lessons: Traits = {};
  private limits?: { limits: Partial<MediaLimits>; contextTokens?: number; atMs: number };
  private recalled?: { offer: ServerOffer; file: string; done: Promise<void> };

  constructor(private readonly options: KnowledgeOptions) {}

  /** Under any format but `auto`, the user has said what to send, and a server that refuses it is an error. */
  insistsOn(feature: string): boolean {
    const { format } = this.options;
    return format !== 'auto' && MODALITIES.some((one) => one === feature && !NOT_SENT[format].includes(one));
  }

  /** Reads the stored lessons whenever the server has been asked anew what it offers. */
  private async recall([offer]: ServerOffer[]): Promise<void> {
    const { folder } = this.options;
    if (!offer || folder === undefined) return;
    if (this.recalled?.offer !== offer) {
      const file = join(folder, `${hashOf([offer.connection.name, offer.model, offer.traits])}.json`);
      const done = this.onDisk(async () => {
        const stored = await readStored(file, lessonsSchema);
        this.lessons = stored && Date.now() - stored.learntMs < LESSON_LIFE_MS ? stored.traits : {};
      });
      this.recalled = { offer, file, done };
    }
    await this.recalled.done;
  }

  async learn(traits: Traits): Promise<void> {
    await this.onDisk(async () => {
      this.lessons = mergeTraits(this.lessons, traits);
      if (this.recalled) await writeStored(this.recalled.file, { learntMs: Date.now(), traits: this.lessons });
    });
  }

  async forget(): Promise<void> {
    await this.onDisk(async () => {
      this.lessons = {};
      if (this.recalled) await rm(this.recalled.file, { force: true });
    });
  }

  /** Requests of one kind that are refused together share one search for the cause. */
  explain(refusal: Failure, features: string[], search: () => Promise<Failure>): Promise<Failure> {
    const key = JSON.stringify([refusal.message, features]);
    const running = this.explaining.get(key);
    // The first call may be cancelled, which is nothing to the others.
    if (running) return running.catch(search);
    const started = search().finally(() => this.explaining.delete(key));
    this.explaining.set(key, started);
    return started;
  }

  learnLimits({ lesson }: Failure): void {
    const { limits, contextTokens } = this.limits ?? {};
    this.limits = {
      limits: { ...limits, ...lesson.limits },
      contextTokens: lesson.contextTokens ?? contextTokens,
      atMs: Date.now(),
    };
  }

  async capacityOf(offers: ServerOffer[]): Promise<Capacity> {
    await this.recall(offers);
    if (Date.now() - (this.limits?.atMs ?? 0) > LIMIT_LIFE_MS) this.limits = undefined;
    const { format, traits: configured } = this.options;
    const learnt = { ...this.lessons, refuses: this.lessons.refuses?.filter((feature) => !this.insistsOn(feature)) };
    const traits = mergeTraits(configured, ...offers.map((offer) => offer.traits), learnt, {
      refuses: NOT_SENT[format],
      limits: this.limits?.limits,
    });
    const limits = { ...DEFAULT_LIMITS, ...traits.limits };
    for (const modality of MODALITIES) if (refuses(traits, modality) && !this.insistsOn(modality)) limits[modality] = 0;
    const highest = (script: keyof TextRates): number => Math.max(...offers.map(({ rates }) => rates[script]));
    const { leastStillTokens, stillFactor, soundTokensPerSec } = traits;
    return {
      // What a server states is fresher than a refusal from before its last restart.
      contextTokens: Math.min(
        ...offers.map(({ contextTokens, statesContext }) =>
          statesContext ? contextTokens : Math.min(contextTokens, this.limits?.contextTokens ?? contextTokens),
        ),
      ),
      rates: {
        latin: highest('latin'),
        common: highest('common'),
        other: highest('other'),
        leastStillTokens,
        stillFactor,
        soundTokensPerSec,
      },
      limits,
      traits,
    };
  }
}
