import { NO_EVIDENCE } from '../../src/domain/evidence.js';
import type { Result } from '../../src/domain/result.js';
import { NO_USAGE } from '../../src/domain/usage.js';

export function madeUpResult(runId: string, response: string): Result {
  const modalities = { has_video: true, has_audio: true };
  return {
    run_id: runId,
    recording_id: '0123456789abcdef',
    engine: 'server',
    answered: true,
    response,
    citations: [{ start: 61, end: 65, quote: response, source: 'speech', verified: true }],
    confidence: 0.5,
    reasoning_mode: 'direct',
    plan: { query_type: 'qa', time_range: null, should_segment: false, duration_seconds: 100, modalities },
    modalities_used: { video: true, audio: true },
    evidence: NO_EVIDENCE,
    usage: { ...NO_USAGE, seconds: 1 },
    warnings: [],
  };
}
