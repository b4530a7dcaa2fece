import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Command } from 'commander';
import { describe, expect, it } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { registerOperations } from '../../src/cli/commands/operations.js';
import { registerServe } from '../../src/cli/commands/serve.js';
import { loadConfig } from '../../src/config/load-config.js';
import { settingsSchema } from '../../src/domain/settings.js';
import { vllmArgs } from '../../src/model/vllm-args.js';

// What schemas cannot tell: that the files agree with Sonic itself. deploy/check.sh checks their form.
const path = (name: string) => resolve(import.meta.dirname, '../../deploy', name);
const withDefaults = (text: string) => text.replace(/\$\{\w+:-([^}]*)\}/g, '$1');
const { services } = parse(withDefaults(readFileSync(path('compose.yaml'), 'utf8')), { merge: true });
const objects = (name) => parseAllDocuments(readFileSync(path(`kubernetes/${name}.yaml`), 'utf8')).map((d) => d.toJS());
const pod = (name) => objects(name)[0].spec.template.spec;
const config = await loadConfig({ file: path('kubernetes/sonic.yaml'), env: { VLLM_BASE_URL: 'http://vllm:8000/v1' } });

/** The model and flags of a `vllm serve`, without those that say only what vLLM assumes. */
function serving([model, ...flags]: string[]) {
  const stated = flags.filter((flag) => !/^--((pipeline|data)-parallel-size=1|reasoning-parser=)$/.test(flag));
  return { model, ...Object.fromEntries(stated.map((flag) => flag.slice(2).split('='))) };
}
const joined = (line: string) => line.replace(/(--\S+) (?!--)/g, '$1=').split(' ');
const embeddedWith = (settings) => serving(joined(vllmArgs(settings, 8000, 4).slice(1).join(' ')));

describe.each([
  ['Compose', (name) => services[name].command, Number.parseInt(services.worker.stop_grace_period, 10)],
  ['Kubernetes', (name) => pod(name).containers[0].args, pod('worker').terminationGracePeriodSeconds],
])('%s', (_name, argsOf, graceSec) => {
  it('starts vLLM as the embedded engine would on four GPUs', () => {
    expect(serving(argsOf('vllm'))).toEqual({ ...embeddedWith(config.settings), host: '0.0.0.0' });
  });

  it.each(['worker', 'web'])('gives the %s only flags that its command has', (name) => {
    const program = new Command();
    registerOperations(program);
    registerServe(program);
    const [command, ...flags] = argsOf(name);
    const found = program.commands.find((known) => known.name() === command)!;
    expect(found.parseOptions(flags)).toEqual({ operands: [], unknown: [] });
    expect(found.opts().config).toBe('/etc/sonic/sonic.yaml');
  });

  it('gives a worker more than its 20 s to drain', () => {
    expect(graceSec).toBeGreaterThan(20);
  });
});

it('gives Compose a switch for a model that thinks', () => {
  const model_path = 'Qwen/Qwen3-Omni-30B-A3B-Thinking';
  const text = readFileSync(path('compose.yaml'), 'utf8')
    .replace(/\$\{MODEL:-.*\}/, model_path)
    .replace(/\$\{REASONING_PARSER:-\}/, 'qwen3');
  expect(serving(parse(withDefaults(text), { merge: true }).services.vllm.command)).toEqual({
    ...embeddedWith(settingsSchema.parse({ model: { model_path } })),
    host: '0.0.0.0',
    'reasoning-parser': 'qwen3',
  });
});

it('documents the command that the embedded engine would run on four GPUs', () => {
  const [, command] = /^vllm serve (Qwen(?:.*\\\n)*.*)/m.exec(readFileSync(path('../docs/vllm.md'), 'utf8'))!;
  const words = execFileSync('sh', ['-c', `echo ${command}`], { encoding: 'utf8' }).trim();
  expect(serving(joined(words))).toEqual(embeddedWith(settingsSchema.parse({})));
});

it.each(['one-gpu', 'four-gpus'])(
  'keeps room for a close look and compact JSON under %s, as SLURM runs it',
  async (name) => {
    const { settings } = await loadConfig({ file: path(`../configs/${name}.yaml`), env: {} });
    const flags = embeddedWith(settings);
    expect(settings.model.engine).toBe('embedded');
    expect(JSON.parse(flags['limit-mm-per-prompt']).image).toBe(32);
    expect(JSON.parse(flags['structured-outputs-config']).disable_any_whitespace).toBe(true);
  },
);

it('gives an HTTP batch a folder that the web app and the workers share, and may write to', () => {
  const holdsOutputs = (mountPath: string) => config.settings.server.output_folder!.startsWith(`${mountPath}/`);
  for (const name of ['web', 'worker']) {
    expect(services[name].volumes.filter((volume) => holdsOutputs(volume.split(':')[1]))).toEqual(['data:/data']);
    const mounts = pod(name).containers[0].volumeMounts.filter(({ mountPath }) => holdsOutputs(mountPath));
    expect(mounts).toEqual([{ name: 'data', mountPath: '/data' }]);
  }
});

it('has settings that all exist', () => {
  expect(config.warnings).toEqual([]);
});

it('publishes ports on loopback alone', () => {
  const ports = Object.values<any>(services).flatMap(({ ports = [] }) => ports);
  expect(ports.map((port) => port.split(':')[0])).toEqual(['127.0.0.1', '127.0.0.1', '127.0.0.1']);
  const kubernetes = ['web', 'vllm', 'worker'].flatMap(objects).filter(({ kind }) => kind === 'Service');
  expect(kubernetes.map(({ spec }) => spec.type ?? 'ClusterIP')).toEqual(['ClusterIP', 'ClusterIP']);
});
