import type { JSX } from 'preact';
import type { ServerView } from '../../http/api/schemas.js';
import { TranscriptIds, useTranscriptIds } from '../data/recording-context.js';
import { linkTo, useTitle } from '../navigation/route.js';
import { Chat } from './chat.js';

/** The threads over many recordings. */
export function AskPage(props: { thread: string | null; server?: ServerView; onHold(): void }): JSX.Element {
  const { thread, server, onHold } = props;
  useTitle('Ask the library');
  const open = (t: number, recordingId?: string): void =>
    location.assign(linkTo(`recordings/${recordingId}`, { t, from: linkTo('ask', { thread: thread ?? undefined }) }));
  return (
    <TranscriptIds.Provider value={useTranscriptIds()}>
      <div class="ask-page">
        <h1 class="unseen">Ask the library</h1>
        <Chat chosenThread={thread} onPlay={open} {...{ server, onHold }} />
      </div>
    </TranscriptIds.Provider>
  );
}
