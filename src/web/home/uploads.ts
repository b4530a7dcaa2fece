import { useEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../domain/errors.js';
import { extensionOf, TRANSCRIPT_EXTENSIONS } from '../../domain/transcript-names.js';
import { path, readResponse } from '../data/api.js';

export interface Upload {
  file: File;
  subtitles?: File;
  /** Unset while it waits its turn. */
  sentShare?: number;
  error?: string;
  stop: AbortController;
}

export interface UploadList {
  list: Upload[];
  /** Rises whenever an upload has arrived. */
  arrived: number;
  add(files: File[]): void;
  dismiss(upload: Upload): void;
}

const isSubtitles = (file: File): boolean => TRANSCRIPT_EXTENSIONS.includes(extensionOf(file.name));
const stemOf = (file: File): string => file.name.replace(/\.[^.]*$/, '');

/** Subtitles go with the recording whose name they share, or with the only one. Others are transcripts alone. */
function paired(files: File[]): Upload[] {
  const recordings = files.filter((file) => !isSubtitles(file));
  const belongs = (subtitles: File, file: File): boolean =>
    isSubtitles(subtitles) && (recordings.length === 1 || subtitles.name.startsWith(`${stemOf(file)}.`));
  const pairs = recordings.map((file) => ({ file, subtitles: files.find((other) => belongs(other, file)) }));
  const strays = files
    .filter((file) => isSubtitles(file) && !pairs.some(({ subtitles }) => subtitles === file))
    .map((file) => {
      const isSpare = recordings.some((recording) => file.name.startsWith(`${stemOf(recording)}.`));
      return { file, error: isSpare ? 'A recording takes one subtitle file, and another was used.' : undefined };
    });
  return [...pairs, ...strays].map((upload) => ({ ...upload, stop: new AbortController() }));
}

/** `fetch` reports no progress of an upload. */
async function send({ file, subtitles, stop }: Upload, onProgress: (share: number) => void): Promise<void> {
  const form = new FormData();
  form.append('video', file);
  if (subtitles) form.append('subtitles', subtitles);
  const request = new XMLHttpRequest();
  request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
  stop.signal.onabort = () => request.abort();
  request.open('POST', path`recordings`);
  request.send(form);
  await new Promise((resolve) => request.addEventListener('loadend', resolve));
  readResponse(request.status, request.responseText);
}

/** Uploads, one at a time. They go on while people move about the app. */
export function useUploads(maxMb = Infinity): UploadList {
  const [list, setList] = useState<Upload[]>([]);
  const [arrived, setArrived] = useState(0);
  const queue = useRef(Promise.resolve());
  const drop = (upload: Upload): void => setList((all) => all.filter((other) => other !== upload));
  const change = (upload: Upload, changes: Partial<Upload>): void => {
    Object.assign(upload, changes);
    setList((all) => [...all]);
  };
  const take = async (upload: Upload): Promise<void> => {
    if (upload.error || upload.stop.signal.aborted) return;
    if (upload.file.size > maxMb * 2 ** 20) throw new Error(`It is over this server's limit of ${maxMb} MB.`);
    change(upload, { sentShare: 0 });
    await send(upload, (sentShare) => change(upload, { sentShare }));
    drop(upload);
    setArrived((count) => count + 1);
  };

  const busy = list.some(({ error }) => !error);
  useEffect(() => {
    window.onbeforeunload = busy ? (event) => event.preventDefault() : null;
  }, [busy]);

  return {
    list,
    arrived,
    add(files) {
      const added = paired(files);
      setList((all) => [...all, ...added]);
      for (const upload of added) {
        queue.current = queue.current
          .then(() => take(upload))
          .catch((error: unknown) => change(upload, { error: messageOf(error) }));
      }
    },
    dismiss(upload) {
      upload.stop.abort();
      drop(upload);
    },
  };
}

/** Takes files that are dropped anywhere on the page. True while some are held over it. */
export function useDrop(onFiles: (files: File[]) => void): boolean {
  const [depth, setDepth] = useState(0);
  const latest = useRef(onFiles);
  latest.current = onFiles;
  useEffect(() => {
    const done = new AbortController();
    const on = (type: 'dragenter' | 'dragleave' | 'dragover' | 'drop', act?: (files: File[]) => void): void => {
      const listener = (event: DragEvent): void => {
        if (!event.dataTransfer?.types.includes('Files')) return;
        event.preventDefault();
        act?.([...event.dataTransfer.files]);
      };
      addEventListener(type, listener, { signal: done.signal });
    };
    on('dragenter', () => setDepth((count) => count + 1));
    on('dragleave', () => setDepth((count) => Math.max(0, count - 1)));
    on('dragover');
    on('drop', (files) => {
      setDepth(0);
      latest.current(files);
    });
    return () => done.abort();
  }, []);
  return depth > 0;
}
