import type { SpeakerTurn, VoicePrint } from '../../src/domain/speakers.js';
import { seededRandom } from './conversation.js';

const PRINT_SEC = 3;

/**
 * Prints of a meeting, a minute in each window. `shares` are the people's parts of the talk. Two prints of one person
 * have a likeness of about 0.55, and of two people about 0.1, as in a room with one microphone.
 */
export function madeUpPrints(minutes: number, shares: number[]) {
  const random = seededRandom(7);
  const noise = () => Float32Array.from({ length: 192 }, () => random() - 0.5);
  const mix = (a: Float32Array, b: Float32Array, weight: number) => a.map((value, i) => value + weight * b[i]);
  const room = noise();
  const people = shares.map(() => mix(noise(), room, 0.5));
  const pick = () => {
    let left = random() * shares.reduce((sum, share) => sum + share);
    return shares.findIndex((share) => {
      left -= share;
      return left <= 0;
    });
  };
  const truth: SpeakerTurn[] = [];
  const windows = Array.from({ length: minutes }, (_, minute) =>
    Array.from({ length: 60 / PRINT_SEC }, (_, i): VoicePrint => {
      const [person, start] = [pick(), 60 * minute + PRINT_SEC * i];
      const turn = { start, end: start + PRINT_SEC };
      truth.push({ ...turn, speaker: `${person}` });
      return { track: i, turns: [turn], aloneSec: PRINT_SEC, vector: mix(people[person], noise(), 1) };
    }),
  );
  return { windows, truth };
}
