import type { IndexRef, Layer, PassageSource } from './passage.js';
import type { Recording } from './recording.js';
import type { IndexHints } from './request.js';
import type { Caller } from './work-context.js';

/** Telling the speakers apart by their voices: prints for the missing windows, then a grouping of all the prints. */
export interface VoiceJob {
  /** A hash of what shapes the prints. */
  key: string;
  /** The transcript whose lines they label, and whose grid they share. */
  speech: Layer;
  missing: number[];
  /** How many speakers a person said that this recording has. */
  count?: number;
}

/** The windows of an index that are still to be made, as indexes into each layer's grid. */
export interface IndexJob extends Caller, IndexHints {
  recording: Recording;
  index: IndexRef;
  missing: Partial<Record<PassageSource, number[]>>;
  voices?: VoiceJob;
  /** The run that wants the captions made anew. */
  refreshId?: string;
  /** The model cannot hear, so each caption waits for its window's transcript. */
  captionsNeedWords?: boolean;
  /** It takes a while, so what is done is made searchable on the way. */
  isLong?: boolean;
  /** Only some sources are wanted, as for a transcript. The first search embeds them. */
  skipsEmbedding?: boolean;
  /** How many model windows and how many local ones to keep in flight. Speech is local unless it has a figure. */
  parallel: { model: number; local: number; speech?: number };
}
