// The package's API. All that is exported here is kept working in every later release.

export type { Correction, CorrectionInput } from '../domain/correction.js';
export { ConflictError, InputError, NotFoundError, SonicError } from '../domain/errors.js';
export type { ExportFormat } from '../domain/export-formats.js';
export type { Coverage, LibraryInput } from '../domain/library.js';
export type { Citation, Passage } from '../domain/passage.js';
export type { AnalyzeInput, IndexInput } from '../domain/request.js';
export type { Chapter, IndexResult, Result } from '../domain/result.js';
export type { Decision, Hold, Verdict } from '../domain/review.js';
export type { RunStatus, RunSummary, Step } from '../domain/run.js';
export type { Speaker } from '../domain/speakers.js';
export type { Notice } from '../domain/work-context.js';
export type { Exported, ExportOptions } from './export/exported.js';
export type { Library } from './library/library.js';
export type { Collection, RecordingInfo, SearchHit, TranscriptLine } from './library/schemas.js';
export type { SearchOptions } from './library/searcher.js';
export type { ForkChanges } from './runs/control.js';
export type { RunEvent } from './runs/follow.js';
export type { AskOptions, StartOptions } from './runs/start.js';
export type { SonicOptions } from './session/session.js';
export { type RunFilter, Sonic, type WaitOptions } from './sonic.js';
