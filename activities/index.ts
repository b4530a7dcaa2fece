import {
  createCloseBatch,
  createNextRows,
  createOpenBatch,
  createPlanBatch,
  createSettleRow,
  withRows,
} from './batch/batch.js';
import { createCaptionSegment } from './caption-segment.js';
import { createCleanup } from './cleanup.js';
import { createConsult } from './consult.js';
import { createEmbed } from './embed.js';
import { createOutline } from './outline.js';
import { createPlan } from './plan.js';
import { createProbe } from './probe.js';
import { createReadScreen } from './read-screen.js';
import { createReadSubtitles } from './read-subtitles.js';
import { createReason } from './reason.js';
import { createRecord } from './record.js';
import { createReflect } from './reflect.js';
import { createRemember } from './remember.js';
import { createRestore } from './restore.js';
import type { ActivityServices } from './runner/services.js';
import { createSegment } from './segment.js';
import { createTranscribeSegment } from './transcribe-segment.js';

const FACTORIES = {
  probe: createProbe,
  plan: createPlan,
  segment: createSegment,
  captionSegment: createCaptionSegment,
  transcribeSegment: createTranscribeSegment,
  readScreen: createReadScreen,
  readSubtitles: createReadSubtitles,
  embed: createEmbed,
  outline: createOutline,
  consult: createConsult,
  reason: createReason,
  reflect: createReflect,
  remember: createRemember,
  restore: createRestore,
  record: (services: ActivityServices) => withRows(services, createRecord(services)),
  cleanup: createCleanup,
  planBatch: createPlanBatch,
  openBatch: createOpenBatch,
  nextRows: createNextRows,
  settleRow: createSettleRow,
  closeBatch: createCloseBatch,
};

export type Activities = { [Name in keyof typeof FACTORIES]: ReturnType<(typeof FACTORIES)[Name]> };

export function createActivities(services: ActivityServices): Activities {
  return Object.fromEntries(Object.entries(FACTORIES).map(([name, create]) => [name, create(services)])) as Activities;
}
