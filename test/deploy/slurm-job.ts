import { spawn } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';

const SCRIPT = resolve(import.meta.dirname, '../../deploy/batch.sbatch');

/** The SLURM script under plain bash, as job 42. `sonic` is the body of that command; `scontrol` does nothing. */
export function slurmJob(folder: string, sonic: string) {
  const [bin, log] = [join(folder, 'bin'), join(folder, 'calls')];
  mkdirSync(bin);
  writeFileSync(log, '');
  for (const [name, body] of Object.entries({ sonic, scontrol: '' }))
    writeFileSync(join(bin, name), `#!/bin/sh\necho "${name} $*" >>'${log}'\n${body}\n`, { mode: 0o755 });
  return {
    calls: () => readFileSync(log, 'utf8').split('\n').slice(0, -1),
    start(args: string[], env: NodeJS.ProcessEnv) {
      const child = spawn('bash', [SCRIPT, ...args], {
        env: { SLURM_JOB_ID: '42', ...env, PATH: `${bin}${delimiter}${env.PATH}` },
        detached: true,
      });
      const output = { stdout: '', stderr: '' };
      for (const name of ['stdout', 'stderr'] as const) child[name].on('data', (text) => (output[name] += text));
      const ended = new Promise<typeof output & { code: number | null }>((done) =>
        child.on('close', (code) => done({ code, ...output })),
      );
      onTestFinished(() => {
        if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid!, 'SIGKILL');
      });
      return { child, ended };
    },
  };
}
