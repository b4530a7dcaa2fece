import type { Plan, Question } from '../../domain/answer-context.js';
import { ENGINE_ABILITIES, type EngineName } from '../../domain/engine.js';
import { InputError } from '../../domain/errors.js';
import type { Media } from '../../domain/recording.js';
import { isTranscriptAlone } from '../../domain/recording.js';
import { type AnalyzeRequest, parseInput } from '../../domain/request.js';
import { type RunSettings, runSettingsSchema, type Settings } from '../../domain/settings.js';
import { formatClock, lengthOf, type Span } from '../../domain/time.js';
import { type PackedWarnings, packWarnings, type Warning } from '../../domain/warnings.js';
import { givenRange } from '../../question/given-range.js';
import { readQuestion } from '../../question/read-question.js';
import { hasSubject } from '../../question/subject.js';

/** What a thread adds to a question. */
export interface ThreadPast {
  memory?: string;
  previousQuery?: string;
  previousSpan?: Span;
}

const LOCAL_NOTE =
  'No language model is attached, so Sonic can only quote the recording. Set VLLM_BASE_URL to a model server for written answers.';

/** Decides what to look at and how. Commands also call it before they start a run, to refuse bad input at once. */
export function makePlan(
  request: AnalyzeRequest,
  media: Media,
  worker: { settings: Settings; engine: EngineName },
  past: ThreadPast = {},
): { plan: Plan } & PackedWarnings {
  const { engine } = worker;
  const { max_question_chars: maxChars } = worker.settings.limits;
  if (request.query.length > maxChars) {
    throw new InputError(
      `The question has ${request.query.length} characters; the limit is ${maxChars} (limits.max_question_chars).`,
    );
  }
  const settings = runSettingsOf(request, worker.settings);
  const question = questionOf(request, media.durationSec, past);
  const warnings: Warning[] = [];
  if ((request.to ?? 0) > media.durationSec + 1)
    warnings.push({
      code: 'range_cut',
      message: `The range was cut to the end of the recording, ${formatClock(media.durationSec)}.`,
    });
  if (question.modalities.sight && !question.modalities.sound && !media.video)
    warnings.push({
      code: 'no_picture',
      message: 'The question is about what is seen, but the recording has no picture.',
    });
  if (question.modalities.sound && !question.modalities.sight && !media.audio && !isTranscriptAlone(media))
    warnings.push({
      code: 'no_sound',
      message: 'The question is about what is heard, but the recording has no sound.',
    });

  const wants = (flag: boolean | undefined): boolean => Boolean(flag || request.all_features);
  let [reasoning, multiStep] = [wants(request.reasoning), wants(request.multi_step)];
  const reflect = wants(request.reflection);
  const abilities = ENGINE_ABILITIES[engine];
  if (!abilities.write) warnings.push({ code: 'no_model', message: LOCAL_NOTE });
  if (!abilities.reason) {
    if (reasoning)
      warnings.push({
        code: 'mode_unavailable',
        message: 'Reasoning needs a model, so the question was answered directly.',
      });
    if (multiStep)
      warnings.push({
        code: 'mode_unavailable',
        message: 'Multi-step needs a model, so the question was answered directly.',
      });
    reasoning = multiStep = false;
  }
  if (reflect && !abilities.look)
    warnings.push({
      code: 'mode_unavailable',
      message: 'Reflection needs a model to look again, so the answer had no second look.',
    });
  if (multiStep && !settings.planning.enable_auto_decompose) {
    warnings.push({
      code: 'mode_unavailable',
      message: 'The question was not split, because planning.enable_auto_decompose is false.',
    });
    multiStep = false;
  }

  const { min_video_duration_for_segmentation: minSec, segment_efficiency_threshold: maxShare } = settings.processing;
  const plan: Plan = {
    question,
    engine,
    abilities,
    mode: multiStep ? 'multi_step' : reasoning ? 'chain_of_thought' : 'direct',
    reasoning,
    reflect,
    review: request.review ?? 'never',
    stream: request.stream ?? false,
    shouldSegment:
      question.ranged && media.durationSec >= minSec && lengthOf(question.range) / media.durationSec < maxShare,
    settings,
  };
  return { plan, ...packWarnings(warnings) };
}

function questionOf(request: AnalyzeRequest, durationSec: number, past: ThreadPast): Question {
  const { query, choices } = request;
  const given = givenRange(request, durationSec);
  // Flags overrule the question's own times, so those must not be refused for lying past the end.
  const read = readQuestion(query, {
    durationSec: given ? Number.MAX_SAFE_INTEGER : durationSec,
    previous: past.previousSpan,
  });
  const range = given ?? read.range;
  return {
    query,
    // With flags, the question's own times are part of its subject.
    topic: given && hasSubject(read.topic) ? query : read.topic,
    type: choices && read.type === 'summarization' ? 'qa' : read.type,
    range: range ?? { start: 0, end: durationSec },
    ranged: range !== undefined,
    inferred: given ? undefined : range !== undefined,
    hint: given ? undefined : read.hint,
    aspect: read.aspect,
    shape: read.shape,
    asksWhen: read.asksWhen,
    modalities: read.modalities,
    choices,
    follows: read.follows,
    previousTopic: past.previousQuery?.slice(0, 500),
    memory: past.memory,
  };
}

function runSettingsOf(request: AnalyzeRequest, base: RunSettings): RunSettings {
  const merged = Object.fromEntries(
    runSettingsSchema.keyof().options.map((section) => {
      const known = runSettingsSchema.shape[section].unwrap().shape;
      const unknown = Object.keys(request.settings?.[section] ?? {}).find((key) => !Object.hasOwn(known, key));
      if (unknown)
        throw new InputError(
          `settings.${section}.${unknown} is not a setting. The section has ${Object.keys(known).join(', ')}.`,
        );
      return [section, { ...base[section], ...request.settings?.[section] }];
    }),
  );
  const settings = parseInput(runSettingsSchema, merged, 'settings');
  settings.processing.max_frames = request.max_frames ?? settings.processing.max_frames;
  settings.processing.max_audio_chunks = request.max_audio_chunks ?? settings.processing.max_audio_chunks;
  return settings;
}
