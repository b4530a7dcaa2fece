import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Command } from 'commander';
import { describe, expect, it } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { registerOperations } from '../../src/cli/commands/operations.js';
import { registerServe } from '../../src/cli/commands/serve.js';
import { loadConfig } from '../../src/config/load-config.js';
import { vllmArgs } from '../../src/model/vllm-args.js';

// What schemas cannot tell: that the files agree with Sonic itself. deploy/check.sh checks their form.
const path = (name: string) => resolve(import.meta.dirname, '../../deploy', name);
const withDefaults = (text: string) => text.replace(/\$\{\w+:-([^}]*)\}/g, '$1');
const { services } = parse(withDefaults(readFileSync(path('compose.yaml'), 'utf8')), { merge: true });
const objects = (name) => parseAllDocuments(readFileSync(path(`kubernetes/${name}.yaml`), 'utf8')).map((d) => d.toJS());
const pod = (name) => objects(name)[0].spec.template.spec;
const config = await loadConfig({ file: path('kubernetes/sonic.yaml'), env: { VLLM_BASE_URL: 'http://vllm:8000/v1' } });

describe.each([
  ['Compose', (name) => services[name].command, Number.parseInt(services.worker.stop_grace_period, 10)],
  ['Kubernetes', (name) => pod(name).containers[0].args, pod('worker').terminationGracePeriodSeconds],
])('%s', (_name, argsOf, graceSec) => {
  it('starts vLLM as the embedded engine would on four GPUs', () => {
    const embedded = vllmArgs(config.settings, 8000, 4)
      .join(' ')
      .replace('127.0.0.1', '0.0.0.0')
      .replace(/^serve | --(pipeline|data)-parallel-size 1/g, '')
      .replace(/ (?!--)/g, '=');
    expect(argsOf('vllm')).toEqual(embedded.split(' '));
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

it('has settings that all exist', () => {
  expect(config.warnings).toEqual([]);
});

it('publishes ports on loopback alone', () => {
  const ports = Object.values<any>(services).flatMap(({ ports = [] }) => ports);
  expect(ports.map((port) => port.split(':')[0])).toEqual(['127.0.0.1', '127.0.0.1', '127.0.0.1']);
  const kubernetes = ['web', 'vllm', 'worker'].flatMap(objects).filter(({ kind }) => kind === 'Service');
  expect(kubernetes.map(({ spec }) => spec.type ?? 'ClusterIP')).toEqual(['ClusterIP', 'ClusterIP']);
});
