import type { Citation, Hold, IndexResult, Result, RunStatus, Step } from '../../client/index.js';
import { describeCoverage } from '../../domain/coverage.js';
import { rangeNoteOf } from '../../domain/range-note.js';
import type { AnswerSoFar } from '../../domain/run.js';
import { SO_FAR_NOTE } from '../../domain/so-far-note.js';
import { oneLine, printable } from '../../domain/text.js';
import { formatClock, formatSpan } from '../../domain/time.js';
import { renderDoubts, renderResponse, tallyOf } from './render-answer.js';
import { styled, table } from './terminal.js';

const SOURCES: Record<Citation['source'], string> = {
  speech: 'speech',
  screen_text: 'on screen',
  subtitles: 'subtitles',
  caption: 'caption',
  frames: 'frames',
};

export function renderCitation(citation: Citation, stream?: NodeJS.WriteStream): string {
  const mark = citation.verified ? styled('green', 'verified', stream) : styled('yellow', 'unverified', stream);
  const speaker = citation.speaker ? `${styled('bold', oneLine(citation.speaker), stream)}  ` : '';
  const place = [citation.name && oneLine(citation.name), formatSpan(citation)].filter(Boolean).join('  ');
  const head = `${styled('cyan', place, stream)}  ${speaker}${SOURCES[citation.source]}, ${mark}`;
  return citation.quote === '' ? head : `${head}\n  “${oneLine(citation.quote)}”`;
}

export function renderResult(result: Result | IndexResult, verbose = false): string {
  if (!('response' in result)) {
    const counts = Object.entries(result.passages).map(([source, count]) => `${count} ${source.replace('_', ' ')}`);
    // The path of an upload or a download says nothing to people.
    const { file, name = file } = result;
    return printable(
      `Indexed ${oneLine(file.endsWith(name) ? file : name)} (${formatClock(result.duration_seconds)}). Passages: ${counts.join(', ') || 'none'}.`,
    );
  }
  const { engine, answered, citations, chapters, review } = result;
  // The local engine's response is its quotes, and an outline's chapters carry their own times.
  const onlyQuotes =
    engine === 'local' &&
    answered &&
    citations.length > 0 &&
    (result.response.startsWith('“') || result.recordings !== undefined) &&
    review?.decision !== 'edited';
  const reviewed = review && `${review.decision}${review.by ? ` by ${oneLine(review.by)}` : ''}`;
  const facts = [
    `Confidence ${result.confidence.toFixed(2)}`,
    !onlyQuotes && tallyOf(result.statements),
    `${engine} engine`,
    reviewed,
    `run ${result.run_id}`,
  ];
  return [
    verbose && result.reasoning_trace && printable(result.reasoning_trace),
    verbose &&
      result.steps_executed &&
      printable(
        Object.entries(result.steps_executed)
          .map(([id, step]) => `${id}, ${step.description}: ${step.result ?? `failed: ${step.error}`}`)
          .join('\n'),
      ),
    !onlyQuotes && renderResponse(result.response),
    renderDoubts(result.statements),
    !(chapters && engine === 'local') && citations.map((citation) => renderCitation(citation)).join('\n'),
    printable(rangeNoteOf(result) ?? ''),
    result.recordings && describeCoverage(result.recordings),
    styled('dim', facts.filter(Boolean).join(' · ')),
  ]
    .filter(Boolean)
    .join('\n\n');
}

export function renderAnswerSoFar({ citations }: AnswerSoFar, stream?: NodeJS.WriteStream): string {
  return [styled('yellow', SO_FAR_NOTE, stream), ...citations.map((one) => renderCitation(one, stream))].join('\n');
}

export function renderSteps(steps: Step[]): string {
  const rows = steps.map(({ number, id, state, seconds, tokens, summary }) => [
    String(number),
    id,
    state,
    `${seconds.toFixed(1)} s`,
    String(tokens),
    oneLine(summary),
  ]);
  return table(['#', 'STEP', 'STATE', 'TIME', 'TOKENS', 'WHAT'], rows);
}

export function renderHold({ reason, question, draft, expires_at }: Hold, stream?: NodeJS.WriteStream): string {
  const until = expires_at ? ` It waits until ${localTime(expires_at)}.` : '';
  const body = draft
    ? [
        renderResponse(draft.response),
        renderDoubts(draft.statements, stream),
        draft.citations.map((citation) => renderCitation(citation, stream)).join('\n'),
      ]
    : [`The agent asks: ${oneLine(question ?? '')}`];
  return [styled('bold', `Waiting for a person. ${reason}${until}`, stream), ...body].filter(Boolean).join('\n\n');
}

export function reviewAdvice(runId: string, { kind }: Hold): string {
  const commands =
    kind === 'question'
      ? [`reply ${runId} "TEXT"`]
      : [`approve ${runId}`, `edit ${runId} "TEXT"`, `reject ${runId} "COMMENT"`];
  return commands.map((command) => `  sonic review ${oneLine(command)}`).join('\n');
}

export function renderStatus(status: RunStatus, verbose = false): string {
  const { run_id, state, name, query, started_at, hold, result, error, steps, progress } = status;
  const share = progress?.total ? ` (${Math.floor((100 * (progress.done ?? 0)) / progress.total)}%)` : '';
  const head = [
    `Run        ${run_id}`,
    `State      ${state}`,
    `Recording  ${name}`,
    query && `Question   ${query}`,
    `Started    ${localTime(started_at)}`,
    progress && `Now        ${progress.text}${share}`,
    progress && `To stop    sonic cancel ${run_id}`,
  ];
  return [
    head.flatMap((line) => (line ? printable(line.replace(/[\n\t]/g, ' ')) : [])).join('\n'),
    verbose && renderSteps(steps),
    status.answer_so_far && renderAnswerSoFar(status.answer_so_far),
    hold && `${renderHold(hold)}\n\n${reviewAdvice(run_id, hold)}`,
    result && renderResult(result, verbose),
    error && styled('red', error.message),
  ]
    .filter(Boolean)
    .join('\n\n');
}

export function localTime(iso: string): string {
  return new Date(iso).toLocaleString('sv-SE').slice(0, 16);
}
