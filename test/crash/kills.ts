import fc from 'fast-check';

const VICTIMS = ['worker', 'command', 'temporal', 'model'] as const;
export type Victim = (typeof VICTIMS)[number];

/** Each run of four kills takes every victim once, in a random order. */
export function killsFor(seed: number, count: number) {
  const sample = <T>(arbitrary: fc.Arbitrary<T>) => fc.sample(arbitrary, { seed, numRuns: count, unbiased: true });
  const victims = sample(fc.shuffledSubarray([...VICTIMS], { minLength: VICTIMS.length })).flat();
  const moments = sample(fc.tuple(fc.nat(9), fc.nat(2500), fc.nat(600)));
  return moments.map(([tenth, shortMs, delayMs], i) => ({
    victim: victims[i]!,
    /** How long to wait for the model to be called again. Most kills do not wait for a whole recovery. */
    patienceMs: tenth < 2 ? 30_000 : 500 + shortMs,
    delayMs,
  }));
}
