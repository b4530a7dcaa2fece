import { SetupError } from '../domain/errors.js';
import { type Capacity, mostReplyTokens, replyTokensOf } from './capacity.js';
import type { CallContext, Replied } from './exchange.js';
import type { ModelCall } from './model.js';
import { type Reading, readReply } from './reply.js';
import { describeSchema } from './reply-schema.js';
import { answerIn, thinkingShownBy } from './thinking.js';
import { textTokens } from './tokens.js';
import { enforcesSchemas, isNews, mergeTraits, type Traits } from './traits.js';

const MAX_BAD_REPLIES = 3;
const RETRY_TEMPERATURE_STEP = 0.35;
const CUT_OFF_NOTE = 'Your last reply was cut off. Be briefer.';

const LOOP_CHARS = 100;

/** A small model may repeat itself until its tokens run out. More room would only get more of the same. */
function isLooping(text: string): boolean {
  return text.length > LOOP_CHARS && text.split(text.slice(-LOOP_CHARS)).length > 3;
}

/** Reads one call's replies. After a bad one it makes the next try differ, since the same request would get the same reply. */
export class ReplyReader<T> {
  /** Tells the model what was wrong with its last reply. */
  note = '';
  /** Room for the reply beyond what the caller asked for, after one was cut off. */
  raisedTokens = 0;
  private badReplies = 0;

  constructor(
    private readonly call: ModelCall<T>,
    private readonly context: CallContext,
  ) {}

  get leastTemperature(): number {
    return this.badReplies * RETRY_TEMPERATURE_STEP;
  }

  usualTokens(capacity: Capacity): number {
    return replyTokensOf(this.call.maxTokens, capacity, this.context.settings);
  }

  replyTokens(capacity: Capacity): number {
    return Math.max(this.usualTokens(capacity), this.raisedTokens);
  }

  /** The reply's form in words, for a server that does not enforce it. */
  schemaNote({ traits }: Capacity): string {
    const { schema } = this.call;
    return schema && !enforcesSchemas(traits) ? describeSchema(schema) : '';
  }

  /** The reply's value; or its fault, if another try is to follow; or why none is. */
  async read(reply: Replied, capacity: Capacity): Promise<Reading<T> | { givenUp: string }> {
    const { schema, maxTokens, mayEndEarly } = this.call;
    const { cutOff } = reply;
    const thinking = thinkingShownBy(reply);
    const traits = await this.withLesson(capacity.traits, thinking);
    const text = answerIn(reply, traits);
    // The next request has room for the thinking, so this one does not count as a try.
    const surprised = cutOff && traits.thinks && !capacity.traits.thinks;
    const lastTry = !surprised && this.badReplies + 1 >= MAX_BAD_REPLIES;
    const moreTokens = Math.min(
      2 * this.replyTokens(capacity),
      mostReplyTokens(capacity, this.context.settings),
      capacity.contextTokens - reply.usage.prompt_tokens - CUT_OFF_NOTE.length,
    );

    // Plain text may stop anywhere, unless thinking took the room that was meant for it.
    const starved = !schema && cutOff && thinking && !lastTry && textTokens(text, capacity.rates) < maxTokens / 2;
    const salvage = mayEndEarly && cutOff && (lastTry || moreTokens <= this.replyTokens(capacity) || isLooping(text));
    const reading = starved ? { fault: 'was cut off' } : readReply(text, schema, { salvage });
    if ('value' in reading || surprised) return reading;
    if (lastTry) return { givenUp: this.whyGivenUp(reply, reading.fault) };

    this.badReplies++;
    this.note = cutOff ? CUT_OFF_NOTE : `Your last reply ${reading.fault}. Try again.`;
    if (cutOff) this.raisedTokens = moreTokens;
    else if (schema && text.trim() && enforcesSchemas(traits)) await this.withLesson(traits, { ignoresSchema: true });
    return reading;
  }

  private async withLesson(traits: Traits, lesson: Traits = {}): Promise<Traits> {
    if (isNews(lesson, traits)) await this.context.known.learn(lesson);
    return mergeTraits(traits, lesson);
  }

  private whyGivenUp({ cutOff, thoughtApart, text }: Replied, fault: string): string {
    const { job, settings } = this.context;
    // vLLM's reasoning parser takes all that comes before `</think>` for thinking.
    if (!cutOff && thoughtApart && !text.trim() && settings.use_thinking) {
      throw new SetupError(
        `The server takes the model's whole reply for thinking, as it does with a model that does not think. Set ${job}.use_thinking to false, and serve it without a reasoning parser.`,
      );
    }
    return cutOff
      ? `The model's reply was cut off, after ${MAX_BAD_REPLIES} tries. Raise ${job}.generation_config.max_new_tokens or the server's context.`
      : `The model's reply ${fault}, after ${MAX_BAD_REPLIES} tries. Use a stronger model.`;
  }
}
