import { hostname, networkInterfaces } from 'node:os';
import { expect, it } from 'vitest';
import { remoteDestinations } from '../../src/config/destinations.js';
import { isThisMachine } from '../../src/config/this-machine.js';
import { type Destination, describeDestinations } from '../../src/domain/destination.js';
import { settingsSchema } from '../../src/domain/settings.js';
import { destinationsOfWorker, workerIdentity } from '../../src/temporal/worker-identity.js';

const resolvesTo =
  (...addresses: string[]) =>
  async () =>
    addresses;
const assigned = Object.values(networkInterfaces()).flatMap((all = []) => all.map(({ address }) => address));

it.each(['localhost', 'LOCALHOST.', 'gpu.localhost', '127.8.9.1', '[::1]', '[::ffff:7f00:1]', '0.0.0.0'])(
  'takes %s for this machine',
  async (host) => expect(await isThisMachine(host, resolvesTo())).toBe(true),
);

it("knows the machine's own name, addresses and aliases", async () => {
  for (const host of [hostname(), ...assigned]) expect(await isThisMachine(host, resolvesTo())).toBe(true);
  expect(await isThisMachine('alias.example', resolvesTo('127.0.1.1', '::1'))).toBe(true);
});

it.each([
  ['203.0.113.7', []],
  ['localhost.example', ['203.0.113.7']],
  ['127.0.0.1.example', []],
  ['mixed.example', ['127.0.0.1', '203.0.113.7']],
])('takes %s for another machine', async (host, addresses) => {
  expect(await isThisMachine(host, resolvesTo(...addresses))).toBe(false);
});

const SETTINGS = {
  model: { vllm_base_url: 'https://ann:secret@eyes.invalid/v1?key=k, localhost:8000' },
  reasoner: { model_path: 'wise' },
  transcriber: { vllm_base_url: 'ears.invalid:9000' },
};
const sentences = async (settings: object, engine: 'server' | 'embedded' | 'local') =>
  describeDestinations(await remoteDestinations(settingsSchema.parse(settings), engine));

it('says what goes to each host, and shows no credentials', async () => {
  expect(await sentences(SETTINGS, 'server')).toEqual([
    "Your recordings' pictures, sound and text will leave this machine for eyes.invalid, which serves the model and the reasoner.",
    "Your recordings' sound will leave this machine for ears.invalid, which serves the transcriber.",
  ]);
});

it('leaves out what is not sent', async () => {
  const { vllm_base_url } = SETTINGS.model;
  expect(await sentences({ model: { vllm_base_url, media_format: 'text' } }, 'server')).toEqual([
    expect.stringContaining("recordings' text will"),
  ]);
  expect(await sentences({ model: { vllm_base_url } }, 'embedded')).toEqual([]);
  expect(await sentences({ ...SETTINGS, perception: { speech: false } }, 'local')).toEqual([]);
});

it("carries the hosts in a worker's identity, within Temporal's limit", () => {
  const to = (host: string): Destination => ({ host, job: 'model', content: ['pictures', 'text'] });
  const few = [to('a.invalid'), to('[2001:db8::1]')];
  expect(destinationsOfWorker(workerIdentity(few))).toEqual(few);
  expect(destinationsOfWorker('41@node7')).toEqual([]);
  const crowded = workerIdentity(Array.from({ length: 200 }, (_, i) => to(`node${i}.invalid`)));
  expect(crowded.length).toBeLessThan(1000);
  expect(destinationsOfWorker(crowded).at(-1)?.host).toBe('further-hosts');
});
