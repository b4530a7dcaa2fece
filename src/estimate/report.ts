import { remoteDestinations } from '../config/destinations.js';
import { type CostRange, ESTIMATE_STEPS, type Estimate } from '../domain/estimate.js';
import { formatCount, tokensIn } from '../domain/usage.js';
import { endpointsOf } from '../model/address.js';
import type { Job } from '../model/jobs.js';
import { type Charge, totalOf } from './bill.js';
import type { Estimator } from './estimator.js';
import type { PricingModel } from './pricing-model.js';

/** The estimator's sums, by step and by model. */
export async function reportOf({ expected, upper, models, services }: Estimator): Promise<Estimate> {
  const { settings, engine } = services;
  const rangeOf = (chosen: (charge: Charge) => boolean): CostRange => ({
    expected: totalOf(expected.charges.filter(chosen)),
    upper: totalOf(upper.charges.filter(chosen)),
  });
  const hostsOf = (job: Job): string[] => [...new Set(endpointsOf(settings, job).map((url) => new URL(url).host))];
  const total = rangeOf(() => true);
  const transcribers = settings.perception.speech ? hostsOf('transcriber') : [];
  const maxTokens = settings.limits.max_tokens;
  return {
    dry_run: true,
    engine,
    ...total,
    steps: ESTIMATE_STEPS.flatMap((step) =>
      models.map(({ job }) => ({ step, job, ...rangeOf((charge) => charge.step === step && charge.job === job) })),
    ).filter((step) => step.upper.model_calls > 0),
    models: models.map(({ job, offer, engine }) => ({
      job,
      name: offer.name,
      hosts: engine === 'embedded' ? [] : hostsOf(job),
      from_settings: offer.fromSettings,
      ...rangeOf((charge) => charge.job === job),
    })),
    ...(transcribers.length > 0 && {
      transcriber: {
        hosts: transcribers,
        expected_seconds: Math.round(expected.speechSec),
        upper_seconds: Math.round(upper.speechSec),
      },
    }),
    leaves_machine: await remoteDestinations(settings, engine),
    max_tokens: maxTokens,
    notes: [
      ...(engine === 'local' ? ['No language model is attached, so none would be called.'] : []),
      ...models.flatMap(settingsNote),
      ...(expected.guessed
        ? [
            'Some of the index is not made yet, so the amount of its text is assumed. The estimate is closer once it is.',
          ]
        : []),
      ...budgetNote(total, maxTokens),
    ],
  };
}

function settingsNote({ job, offer: { fromSettings, fault } }: PricingModel): string[] {
  if (!fromSettings) return [];
  if (fault === undefined) return ['The embedded engine was not started, so its figures come from the settings.'];
  return [
    `The ${job}'s server did not describe the model, so its figures come from the settings, and may count what is stored. ${fault}`,
  ];
}

function budgetNote({ expected, upper }: CostRange, maxTokens: number | undefined): string[] {
  if (maxTokens === undefined || tokensIn(upper) <= maxTokens) return [];
  const chance = tokensIn(expected) > maxTokens ? 'is expected to' : 'may';
  return [`The work ${chance} stop at the budget of ${formatCount(maxTokens)} tokens (limits.max_tokens).`];
}
