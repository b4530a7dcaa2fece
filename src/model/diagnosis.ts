import type { ChatSettings } from '../domain/settings.js';
import type { ServerOffer } from './connection.js';
import { asSentence, Failure } from './failure.js';
import { type Job, modelSettingOf } from './jobs.js';
import { countOf, DEFAULT_LIMITS, layOut, MODALITIES, type Modality } from './layout.js';
import { type Request, requestOf, type Wish } from './request.js';
import { samplePrompt } from './sample.js';
import { mergeTraits, refuses, type Traits } from './traits.js';

/** A refused request, and what it was made from. */
export interface RefusedRequest extends Request {
  wish: Wish;
  offer: ServerOffer;
  traits: Traits;
  settings: ChatSettings;
  job: Job;
}

interface Variation {
  leftOut?: string[];
  extra_body?: ChatSettings['extra_body'];
  stills?: number;
}

const isMedia = (feature: string): boolean => /^(image|video|audio|mixed_media)/.test(feature);

/**
 * Finds why a server refused a request: from the field that it names, or else by small trial requests, since no list
 * of error messages is ever complete. Gives the failure that it really is.
 */
export class Diagnosis {
  constructor(
    private readonly failure: Failure,
    private readonly request: RefusedRequest,
    private readonly signal: AbortSignal,
  ) {}

  async run(proven: ReadonlySet<string>): Promise<Failure> {
    const { features, settings, wish } = this.request;
    const named = this.namedField();
    if (named !== undefined) return named in settings.extra_body ? this.blameExtra(`.${named}`) : this.lacks(named);
    // Each schema is a feature of its own.
    const suspects = features.filter((feature) => !proven.has(feature) || feature === 'json_schema');
    const modalities = MODALITIES.filter((modality) => features.includes(modality));
    const stills = countOf(wish.layout, 'image');
    const samplePasses = (): Promise<boolean> => this.passes(modalities, { stills });
    if (await samplePasses()) return this.blameContent();
    const cause = await this.findCause(modalities, stills, suspects);
    // An outage that ends among the trials would make the last one look like the cure.
    return (await samplePasses()) ? new Failure('glitch', this.failure.message) : cause;
  }

  private async findCause(modalities: Modality[], stills: number, suspects: string[]): Promise<Failure> {
    if (stills > 1 && (await this.passes(modalities)))
      return new Failure('limit', this.failure.message, { limits: { image: Math.floor(stills / 2) } });
    if (modalities.length > 0 && (await this.passes([]))) return this.findModality(modalities);
    // Some servers take nothing but streams, and one that takes none says so.
    return this.findField(suspects.filter((feature) => !isMedia(feature) && feature !== 'stream'));
  }

  /** The one field of the request that the refusal speaks of. */
  private namedField(): string | undefined {
    const { body, features, settings } = this.request;
    const { param, message = '' } = this.failure.lesson.blame ?? {};
    const fields = Object.keys(body).filter((name) => name !== 'model' && name !== 'messages');
    const spoken = fields.filter((name) =>
      new RegExp(`(?<![\\w-])${name.replace(/\W/g, '.')}(?![\\w-])`).test(message),
    );
    // "Could not open the video stream" is not about the field.
    const meant = spoken.filter((name) => name !== 'stream' || /['"`]stream['"`]/.test(message));
    const field =
      fields.find((name) => name === param?.split(/[.[]/)[0]) ?? (meant.length === 1 ? meant[0] : undefined);
    return field === 'response_format' && !(field in settings.extra_body)
      ? features.find((feature) => feature.startsWith('json_'))
      : field;
  }

  private async findModality(modalities: Modality[]): Promise<Failure> {
    for (const modality of modalities) {
      if (modalities.length > 1 && (await this.passes([modality]))) continue;
      const otherForm = modality === 'audio' && !refuses(this.request.traits, 'bare_audio');
      return this.lacks(
        otherForm && (await this.passes([modality], { leftOut: ['bare_audio'] })) ? 'bare_audio' : modality,
      );
    }
    return this.lacks(modalities.includes('audio') ? 'mixed_media' : 'video');
  }

  private async findField(suspects: string[]): Promise<Failure> {
    // What would take a suspect's place must stay out too.
    const without = (from: number): string[] =>
      suspects
        .slice(from)
        .flatMap((feature) => [feature, { json_schema: 'json_object', max_tokens: 'max_completion_tokens' }[feature]])
        .filter((feature) => feature !== undefined);
    if (!(await this.passes([], { leftOut: without(0) }))) {
      if (!refuses(this.request.traits, 'parts') && (await this.passes([], { leftOut: [...without(0), 'parts'] })))
        return this.lacks('parts', ...MODALITIES);
      const hasExtra = Object.keys(this.request.settings.extra_body).length > 0;
      if (hasExtra && (await this.passes([], { leftOut: without(0), extra_body: {} }))) return this.blameExtra('');
      const advice = `Check the account, or set ${modelSettingOf(this.request.job)} to a chat model that it may use.`;
      return this.fatal(`It refuses even the plainest request. ${advice}`);
    }
    for (const [i, suspect] of suspects.entries()) {
      if (i === suspects.length - 1 || !(await this.passes([], { leftOut: without(i + 1) })))
        return this.lacks(suspect);
    }
    return this.blameContent();
  }

  /** Whether the server begins to answer a sample that is sent as the refused request was. */
  private async passes(
    modalities: Modality[],
    { leftOut = [], extra_body = this.request.settings.extra_body, stills }: Variation = {},
  ): Promise<boolean> {
    const { wish, offer, traits, settings } = this.request;
    const layout = layOut(await samplePrompt(modalities, { stills }), DEFAULT_LIMITS);
    const { body } = requestOf({ ...wish, layout }, offer, mergeTraits(traits, { refuses: leftOut }), {
      ...settings,
      extra_body,
    });
    const begun = new AbortController();
    const onOutput = (text: string): void => void (text && begun.abort());
    try {
      await offer.connection.chat(body, onOutput, AbortSignal.any([this.signal, begun.signal]));
      return true;
    } catch (error) {
      if (begun.signal.aborted) return true;
      if (error instanceof Failure && error.kind === 'refused') return false;
      // A sample that meets the same refusal in clearer words has found the cause.
      throw error;
    }
  }

  private lacks(...features: string[]): Failure {
    return new Failure('unsupported', this.failure.message, { traits: { refuses: features } });
  }

  private blameContent(): Failure {
    return new Failure('rejected', this.failure.message);
  }

  private blameExtra(field: string): Failure {
    return this.fatal(`Change or remove ${this.request.job}.extra_body${field}.`);
  }

  private fatal(advice: string): Failure {
    return new Failure('misconfigured', `${asSentence(this.failure.message)} ${advice}`);
  }
}
