import {
  ApplicationFailure,
  CancellationScope,
  CancelledFailure,
  isCancellation,
  patched,
  TemporalFailure,
} from '@temporalio/workflow';
import { causeOf, SonicError } from '../../src/domain/errors.js';

/**
 * Our own errors must become Temporal failures, or the workflow task would be retried for ever.
 * Any other error is a bug, and is left to do just that until a fixed worker takes the run up.
 */
export function asFailure(error: unknown): unknown {
  return error instanceof SonicError ? ApplicationFailure.nonRetryable(error.message, error.name) : error;
}

/** A step whose worker died is not tried again once it has been cancelled: it fails with a timeout, through no fault. */
export function asCancellationIfAsked(error: unknown): unknown {
  const isAsked = CancellationScope.current().consideredCancelled;
  const isOtherFailure = error instanceof TemporalFailure && !isCancellation(error);
  return isAsked && isOtherFailure && patched('cancelled-not-failed')
    ? new CancelledFailure('The run was cancelled.')
    : error;
}

/** Runs a check whose error should fail the workflow, or refuse the update that it validates. */
export function failOnBadInput<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw asFailure(error);
  }
}

/** A failure that a workflow may report and carry on from: not a cancellation, a spent budget or a bug. */
export function isSurvivable(error: unknown): boolean {
  return error instanceof TemporalFailure && !isCancellation(error) && !isOverBudget(error);
}

export function isOverBudget(error: unknown): boolean {
  return error instanceof TemporalFailure && causeOf(error).type === 'BudgetError';
}
