import type { AnswerContext } from '../src/domain/answer-context.js';
import type { Caller, WorkContext } from '../src/domain/work-context.js';
import { answerSoFar } from './answer-so-far.js';
import { closeBatch } from './batch/close-batch.js';
import { nextRows } from './batch/next-rows.js';
import { openBatch } from './batch/open-batch.js';
import { planBatch } from './batch/plan-batch.js';
import { settleRow } from './batch/settle-row.js';
import { surveyBatch } from './batch/survey-batch.js';
import { captionSegment } from './caption-segment.js';
import { cleanup } from './cleanup.js';
import { consult } from './consult.js';
import { detectVoices } from './detect-voices.js';
import { download } from './download.js';
import { embed } from './embed.js';
import { groupVoices } from './group-voices.js';
import { checkLibraryEdit } from './library/check-library-edit.js';
import { openRecording } from './library/open-recording.js';
import { planLibrary } from './library/plan-library.js';
import { showText } from './library/show-text.js';
import { outline } from './outline.js';
import { plan } from './plan.js';
import { probe } from './probe.js';
import { readScreen } from './read-screen.js';
import { readSubtitles } from './read-subtitles.js';
import { type ReasonInput, type ReasonOutput, type ReasonTask, reason } from './reason.js';
import { record } from './record.js';
import { type ReflectInput, type ReflectOutput, type ReflectTask, reflect } from './reflect.js';
import { remember } from './remember.js';
import { restore } from './restore.js';
import { runActivity } from './runner/run-activity.js';
import type { ActivityServices } from './runner/services.js';
import { spendingOf } from './runner/spending.js';
import { assertWholeIndex } from './runner/whole-index.js';
import { segment } from './segment.js';
import { transcribeSegment } from './transcribe-segment.js';

/** An activity as it is written: a plain function of the worker's services and its input. */
type Activity<In, Out> = (services: ActivityServices, input: In, work: WorkContext) => Promise<Out>;
/** The same as a workflow calls it. */
type Bound<A> = A extends Activity<infer In, infer Out> ? (input: In) => Promise<Out> : never;

/** Their names and inputs stand in workflow histories, so they must stay. */
export interface Activities {
  download: Bound<typeof download>;
  probe: Bound<typeof probe>;
  plan: Bound<typeof plan>;
  segment: Bound<typeof segment>;
  captionSegment: Bound<typeof captionSegment>;
  transcribeSegment: Bound<typeof transcribeSegment>;
  readScreen: Bound<typeof readScreen>;
  readSubtitles: Bound<typeof readSubtitles>;
  detectVoices: Bound<typeof detectVoices>;
  groupVoices: Bound<typeof groupVoices>;
  embed: Bound<typeof embed>;
  answerSoFar: Bound<typeof answerSoFar>;
  outline: Bound<typeof outline>;
  consult: Bound<typeof consult>;
  reason<K extends ReasonTask>(input: ReasonInput<K>): Promise<ReasonOutput<K>>;
  reflect<K extends ReflectTask>(input: ReflectInput<K>): Promise<ReflectOutput<K>>;
  remember: Bound<typeof remember>;
  restore: Bound<typeof restore>;
  record: Bound<typeof record>;
  cleanup: Bound<typeof cleanup>;
  planLibrary: Bound<typeof planLibrary>;
  openRecording: Bound<typeof openRecording>;
  showText: Bound<typeof showText>;
  checkLibraryEdit: Bound<typeof checkLibraryEdit>;
  planBatch: Bound<typeof planBatch>;
  openBatch: Bound<typeof openBatch>;
  nextRows: Bound<typeof nextRows>;
  settleRow: Bound<typeof settleRow>;
  surveyBatch: Bound<typeof surveyBatch>;
  closeBatch: Bound<typeof closeBatch>;
}

export function createActivities(services: ActivityServices): Activities {
  const ofRun =
    <In extends Caller, Out>(activity: Activity<In, Out>) =>
    (input: In): Promise<Out> =>
      runActivity(input, (work) =>
        activity(services, input, { ...work, spending: () => spendingOf(services, input, work) }),
      );
  const ofAnswer = <In extends AnswerContext, Out>(activity: Activity<In, Out>): ((input: In) => Promise<Out>) =>
    ofRun(async (_, input: In, work) => {
      await assertWholeIndex(services.store, input);
      return activity(services, input, work);
    });
  const ofBatch =
    <In, Out>(activity: Activity<In, Out>) =>
    (input: In): Promise<Out> =>
      runActivity({ background: true }, (work) => activity(services, input, work));
  return {
    download: ofRun(download),
    probe: ofRun(probe),
    plan: ofRun(plan),
    segment: ofRun(segment),
    captionSegment: ofRun(captionSegment),
    transcribeSegment: ofRun(transcribeSegment),
    readScreen: ofRun(readScreen),
    readSubtitles: ofRun(readSubtitles),
    detectVoices: ofRun(detectVoices),
    groupVoices: ofRun(groupVoices),
    embed: ofRun(embed),
    answerSoFar: ofRun(answerSoFar),
    outline: ofAnswer(outline),
    consult: ofAnswer(consult),
    reason: ofAnswer(reason),
    reflect: ofAnswer(reflect),
    remember: ofRun(remember),
    restore: ofRun(restore),
    record: ofRun(record),
    cleanup: ofRun(cleanup),
    planLibrary: ofRun(planLibrary),
    openRecording: ofRun(openRecording),
    showText: ofRun(showText),
    checkLibraryEdit: ofRun(checkLibraryEdit),
    planBatch: ofBatch(planBatch),
    openBatch: ofBatch(openBatch),
    nextRows: ofBatch(nextRows),
    settleRow: ofBatch(settleRow),
    surveyBatch: ofBatch(surveyBatch),
    closeBatch: ofBatch(closeBatch),
  };
}
