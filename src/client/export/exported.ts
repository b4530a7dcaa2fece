export interface ExportOptions {
  /** What the id names. Default: a run, or else a batch, or else a thread. */
  kind?: 'run' | 'thread' | 'batch';
}

/** A file that is made as it is read. */
export interface Exported {
  /** A name to save it under. */
  name: string;
  /** Its media type. */
  type: string;
  /** It can be read once. `fs.promises.writeFile` takes it as it is. */
  content: AsyncIterable<Uint8Array>;
}
