import { type ChildProcess, fork } from 'node:child_process';
import type { Socket } from 'node:net';
import PQueue from 'p-queue';
import type { WorkContext } from '../../domain/work-context.js';
import { builtFile } from '../../files/folders.js';
import { outputOrThrow } from './answer.js';
import type { InferenceRequest, ModelName, OutputOf, Reply } from './models.js';

const IDLE_MS = 120_000;
const KEPT_STDERR_CHARS = 500;

class Crash extends Error {}

/** One process, which holds the parent's event loop only while it works. */
class Child {
  readonly models = new Set<ModelName>();
  readonly ended: Promise<void>;
  alive = true;
  private readonly process: ChildProcess;
  private stderr = '';
  private idleTimer?: NodeJS.Timeout;
  private pending?: { resolve(reply: Reply): void; reject(error: Error): void };

  constructor(private readonly idleMs: number) {
    this.process = fork(builtFile('src/perception/pool/child.js'), {
      execArgv: [],
      // Otherwise glibc keeps the hundreds of megabytes that loading a model needs for a moment.
      // It opens no connection, and reading certificates would double the time that Node takes to start.
      env: { MALLOC_MMAP_THRESHOLD_: '524288', ...process.env, NODE_EXTRA_CA_CERTS: undefined },
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    const stderr = this.process.stderr as Socket | null;
    stderr?.unref().on('data', (data) => (this.stderr = `${this.stderr}${data}`.slice(-KEPT_STDERR_CHARS)));
    this.process.on('message', (reply: Reply) => this.pending?.resolve(reply));
    this.ended = new Promise((resolve) => {
      const end = (cause: string): void => {
        this.stop();
        this.pending?.reject(new Crash(`A perception process ended (${cause}). ${this.stderr}`.trim()));
        resolve();
      };
      this.process.on('error', (error) => end(error.message));
      this.process.on('exit', (code, signal) =>
        end(signal === 'SIGKILL' ? 'killed, perhaps for lack of memory' : (signal ?? `exit code ${code}`)),
      );
    });
  }

  async ask(call: InferenceRequest, signal?: AbortSignal): Promise<Reply> {
    // Native inference cannot be interrupted in any other way.
    const abort = (): void => this.stop();
    signal?.addEventListener('abort', abort);
    clearTimeout(this.idleTimer);
    this.hold('ref');
    this.models.add(call.model);
    try {
      return await new Promise<Reply>((resolve, reject) => {
        this.pending = { resolve, reject };
        this.process.send(call);
      });
    } finally {
      signal?.removeEventListener('abort', abort);
      this.pending = undefined;
      if (this.alive) {
        this.hold('unref');
        this.idleTimer = setTimeout(() => this.stop(), this.idleMs).unref();
      }
    }
  }

  stop(): void {
    this.alive = false;
    clearTimeout(this.idleTimer);
    this.hold('ref');
    this.process.kill('SIGKILL');
  }

  private hold(how: 'ref' | 'unref'): void {
    this.process[how]();
    this.process.channel?.[how]();
  }
}

export type Pool = Pick<ProcessPool, 'run' | 'close'>;

/** Runs model calls in up to `size` child processes, started on demand. A batch's calls wait for all others. */
export class ProcessPool {
  private readonly queue: PQueue;
  private readonly children = new Set<Child>();
  private readonly busy = new Set<Child>();
  private closed = false;

  constructor(
    size: number,
    private readonly idleMs = IDLE_MS,
  ) {
    this.queue = new PQueue({ concurrency: size });
  }

  async run<Name extends ModelName>(call: InferenceRequest<Name>, work: WorkContext): Promise<OutputOf<Name>> {
    // A signal of its own, since hundreds of calls listening to the caller's would look like a leak to Node.
    const signal = work.signal && AbortSignal.any([work.signal]);
    const attempt = (): Promise<Reply> => this.attempt(call, signal);
    // Only the wait for a core is excused: a call that never ends stalls its activity, which stops the process.
    const endWait = work.excuse?.();
    const reply = await this.queue
      .add(
        () => {
          endWait?.();
          return attempt().catch((error) => (error instanceof Crash ? attempt() : Promise.reject(error)));
        },
        { signal, priority: work.background ? 0 : 1 },
      )
      .finally(endWait);
    return outputOrThrow<Name>(reply);
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const child of this.children) child.stop();
    await Promise.all([...this.children].map((child) => child.ended));
  }

  private async attempt(call: InferenceRequest, signal?: AbortSignal): Promise<Reply> {
    signal?.throwIfAborted();
    if (this.closed) throw new Error('Perception was shut down before this work was done.');
    const free = [...this.children].filter((child) => child.alive && !this.busy.has(child));
    const child = free.find(({ models }) => models.has(call.model)) ?? free[0] ?? this.start();
    this.busy.add(child);
    try {
      return await child.ask(call, signal);
    } finally {
      this.busy.delete(child);
    }
  }

  private start(): Child {
    const child = new Child(this.idleMs);
    this.children.add(child);
    void child.ended.then(() => this.children.delete(child));
    return child;
  }
}
