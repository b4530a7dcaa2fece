import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import type { EndpointPool } from './pool.js';

export interface Metrics {
  calls: Counter<'outcome'>;
  tokens: Counter<'kind'>;
  retries: Counter<'reason'>;
  seconds: Histogram;
}

/** The figures cover all of a worker's models, whose pools are added to `pools` as they are made. */
export function registerMetrics(registry: Registry, pools: readonly EndpointPool[]): Metrics {
  const registers = [registry];
  const gauges = [
    ['inFlight', 'sonic_model_requests_in_flight', 'Requests that a model server is working on.'],
    ['waiting', 'sonic_model_requests_waiting', 'Calls waiting for a slot or for a model server.'],
    ['limit', 'sonic_model_request_limit', 'Requests that may be in flight now.'],
    ['healthy', 'sonic_model_endpoints_healthy', 'Model servers in use.'],
  ] as const;
  for (const [field, name, help] of gauges) {
    const total = (): number => pools.reduce((sum, { load }) => sum + load[field], 0);
    const gauge: Gauge = new Gauge({ name, help, registers, collect: () => gauge.set(total()) });
  }
  const counter = <Label extends string>(name: string, label: Label, help: string): Counter<Label> =>
    new Counter({ name, help, labelNames: [label], registers });
  return {
    calls: counter('sonic_model_calls_total', 'outcome', 'Model calls that ended, however often each was retried.'),
    tokens: counter('sonic_model_tokens_total', 'kind', 'Tokens, as the model server counted them.'),
    retries: counter('sonic_model_retries_total', 'reason', 'Requests that were sent again.'),
    seconds: new Histogram({
      name: 'sonic_model_request_seconds',
      help: 'Time from sending a request to the end of its reply.',
      buckets: [0.25, 1, 2.5, 5, 10, 30, 60, 120, 300],
      registers,
    }),
  };
}
