import { type Attributes, ROOT_CONTEXT, SpanStatusCode, TraceFlags, trace } from '@opentelemetry/api';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-proto';
import { resourceFromAttributes } from '@opentelemetry/resources';
import { BasicTracerProvider, BatchSpanProcessor, RandomIdGenerator } from '@opentelemetry/sdk-trace-base';
import type { RunRecord } from '../domain/run.js';
import { hashOf } from '../files/hash.js';

/**
 * One trace a run, with a span for each activity attempt. The ids come from the run's id, so workers need pass nothing
 * to each other, and workflow histories are the same with tracing on or off.
 */
export class Tracing {
  private readonly provider: BasicTracerProvider;
  private root?: { traceId: string; spanId: string };

  constructor(env: NodeJS.ProcessEnv) {
    const random = new RandomIdGenerator();
    const url =
      env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT || `${env.OTEL_EXPORTER_OTLP_ENDPOINT?.replace(/\/+$/, '')}/v1/traces`;
    this.provider = new BasicTracerProvider({
      resource: resourceFromAttributes({ 'service.name': env.OTEL_SERVICE_NAME || 'sonic' }),
      spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter({ url }))],
      idGenerator: {
        generateTraceId: () => this.root?.traceId ?? random.generateTraceId(),
        generateSpanId: () => this.root?.spanId ?? random.generateSpanId(),
      },
    });
  }

  activity(runId: string, name: string, startTime: Date, attributes: Attributes, error?: string): void {
    const parent = trace.setSpanContext(ROOT_CONTEXT, { ...idsOf(runId), traceFlags: TraceFlags.SAMPLED });
    const span = this.provider.getTracer('sonic').startSpan(name, { startTime, attributes }, parent);
    if (error !== undefined) span.setStatus({ code: SpanStatusCode.ERROR, message: error });
    span.end();
  }

  /** The span that an ended run's activities hang from. */
  run({ run_id, kind, state, started_at, error }: RunRecord): void {
    this.root = idsOf(run_id);
    const span = this.provider
      .getTracer('sonic')
      .startSpan(kind, { startTime: new Date(started_at), attributes: { run_id, state } }, ROOT_CONTEXT);
    this.root = undefined;
    if (error) span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
    span.end();
  }

  close(): Promise<void> {
    return this.provider.shutdown();
  }
}

function idsOf(runId: string): { traceId: string; spanId: string } {
  return { traceId: hashOf(runId, 32), spanId: hashOf([runId], 16) };
}
