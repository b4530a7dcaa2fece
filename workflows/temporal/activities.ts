import { ActivityCancellationType, type ActivityOptions, proxyActivities } from '@temporalio/workflow';
import type { Activities } from '../../activities/index.js';
import { asMarkdown } from '../../src/domain/text.js';

// The attempts are there for workers that die. An activity that keeps throwing gives up by itself much sooner.
const QUICK: ActivityOptions = {
  startToCloseTimeout: '1 hour',
  heartbeatTimeout: '15 seconds',
  cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
  retry: { initialInterval: '1 second', maximumInterval: '5 seconds', maximumAttempts: 30 },
};

// These may queue behind other runs, wait for a model server to reload, or read a whole recording.
// Each has its own guard against hanging, so the limit is only a last resort.
const PATIENT: ActivityOptions = { ...QUICK, startToCloseTimeout: '2 days' };

const QUICK_ONES: readonly string[] = ['plan', 'record', 'restore', 'cleanup'];

/** The activities, each to be shown under `summary` in the Temporal UI. */
export function activities(summary: string): Activities {
  return new Proxy({} as Activities, {
    get: (_, name: keyof Activities) =>
      proxyActivities<Activities>({
        ...(QUICK_ONES.includes(name) ? QUICK : PATIENT),
        summary: asMarkdown(summary, 120),
      })[name],
  });
}
