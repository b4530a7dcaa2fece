import { readFileSync } from 'node:fs';
import { parseSync } from 'subtitle';
import { hasSharedMedia, sharedMedia } from '../support/shared-media.js';
import { wordErrorRate } from '../support/word-errors.js';
import { openFasterWhisper } from './faster-whisper.js';
import { measureCommand, median, report, s, timed, times, withWorker } from './measure.js';

const ROUNDS = 3;
/** Release 1.0's, on this reading. */
const MOST_WORD_ERRORS = 0.026;

/** Whole commands, each of which loads its models. They take turns, so that a slow minute hits all alike. */
export async function speech() {
  if (!hasSharedMedia)
    return report('Speech to text', 'skipped: set SONIC_TEST_MEDIA to a folder with speech/ljspeech_printing.flac');
  const file = sharedMedia('speech/ljspeech_printing.flac');
  const cues = parseSync(readFileSync(sharedMedia('speech/ljspeech_printing.srt'), 'utf8'));
  const errorsIn = (text: string) => wordErrorRate(cues.map(({ data }: any) => data.text).join(' '), text);
  const fasterWhisper = await openFasterWhisper();
  const sonic = (speakers: boolean) =>
    withWorker({ perception: { subtitles: false, speakers } }, async (stack) => {
      const { json, seconds } = await measureCommand(stack, 'transcript', file);
      return { seconds, value: json.map(({ text }) => text).join(' ') };
    });

  const rounds = [];
  for (let i = 0; i < ROUNDS; i++)
    rounds.push([await timed(() => fasterWhisper(file)), await sonic(false), await sonic(true)]);
  const [baseline, plain, labelled] = [0, 1, 2].map((i) => ({
    seconds: median(rounds.map((round) => round[i].seconds)),
    errors: errorsIn(rounds[0][i].value),
  }));
  const describe = ({ seconds, errors }) => `${s(seconds)}, ${(errors * 100).toFixed(1)}% word errors`;
  report('faster-whisper base on 3:42 of English', describe(baseline));
  for (const [name, own, target] of [
    ['speakers off', plain, 2.2],
    ['speakers on', labelled, 1.6],
  ] as const) {
    const ratio = baseline.seconds / own.seconds;
    const holds = ratio >= target && Number(own.errors.toFixed(3)) <= MOST_WORD_ERRORS;
    report(`  Sonic, ${name}`, `${describe(own)}, ${times(ratio)} its speed`, `${target}×, at most 2.6%`, holds);
  }
}
