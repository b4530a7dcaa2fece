import fc from 'fast-check';

const VICTIMS = ['worker', 'command', 'temporal', 'model'] as const;
export type Victim = (typeof VICTIMS)[number];

const FAULTS = ['stall', 'setting', 'disk'] as const;
export type Fault = (typeof FAULTS)[number];
const KILLS_PER_FAULT = 5;

/** Each run of four kills takes every victim once, in a random order. */
export function killsFor(seed: number, count: number) {
  const sample = <T>(arbitrary: fc.Arbitrary<T>) => fc.sample(arbitrary, { seed, numRuns: count, unbiased: true });
  const victims = sample(fc.shuffledSubarray([...VICTIMS], { minLength: VICTIMS.length })).flat();
  return sample(fc.tuple(fc.nat(2500), fc.nat(500))).map(([patienceMs, delayMs], i) => ({
    victim: victims[i]!,
    /** One kill in five waits for the batch to catch up. The others may fall into the recovery from an earlier one. */
    waits: (Math.max(0, count - 2) - i) % 5 === 0,
    /** How long to wait for the model to be called again. */
    patienceMs,
    delayMs,
    /** What else goes wrong first. Even the shortest run has each kind. */
    fault: faultAt(i, count),
  }));
}

function faultAt(kill: number, count: number): Fault | undefined {
  const every = Math.min(KILLS_PER_FAULT, Math.max(1, Math.floor(count / FAULTS.length)));
  return kill % every === 0 && kill < count - 1 ? FAULTS[(kill / every) % FAULTS.length] : undefined;
}
