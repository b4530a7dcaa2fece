import { ActivityCancellationType, type ActivityOptions, proxyActivities } from '@temporalio/workflow';
import type { Activities } from '../../activities/index.js';
import { asSummary } from '../../src/domain/text.js';

// The attempts are there for workers that die. An activity that keeps throwing gives up by itself much sooner.
const QUICK: ActivityOptions = {
  startToCloseTimeout: '1 hour',
  heartbeatTimeout: '15 seconds',
  cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
  retry: { initialInterval: '1 second', maximumInterval: '5 seconds', maximumAttempts: 30 },
};

// These may queue behind other runs, wait for a model server to reload, or read a whole recording.
// One that makes no progress gives up by itself, so the limit is only a last resort.
const PATIENT: ActivityOptions = { ...QUICK, startToCloseTimeout: '2 days' };

type QuickName = 'plan' | 'record' | 'restore' | 'cleanup' | 'showText';
export type PatientActivities = Omit<Activities, QuickName | 'answerSoFar'>;

/** The activities that may wait long, each to be shown under `summary` in the Temporal UI. */
export function activities(summary: string): PatientActivities {
  return proxyActivities<Activities>({ ...PATIENT, summary: asSummary(summary) });
}

/** The activities whose work nobody waits for, once they are cancelled. */
export function optionalActivities(summary: string): Pick<Activities, 'answerSoFar'> {
  const cancellationType = ActivityCancellationType.TRY_CANCEL;
  return proxyActivities<Activities>({ ...PATIENT, cancellationType, summary: asSummary(summary) });
}

/** The activities that only read and write small files. */
export function quickActivities(summary: string): Pick<Activities, QuickName> {
  return proxyActivities<Activities>({ ...QUICK, summary: asSummary(summary) });
}
